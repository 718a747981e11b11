"""A signal's level, mixed signals and `inputs`, on generated seasons and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import maize_lai, run, simulate, site, weather

from geoda.engine.assimilation.screening import screen
from geoda.engine.prior.husbandry import Keeping
from geoda.engine.prior.members import optical_draws
from geoda.filters import gate
from geoda.filters.batch import Observations, blank_posterior
from geoda.filters.smoother import Members, SharedErrors, Weighing, smooth
from geoda.model.crops import load_crops
from geoda.sensors import optical

MAIZE = load_crops()["maize"]
TRUSTING = {"maize": MAIZE.with_values({"level_gain": 0, "level_offset": 0, "level_when_ripe": 0})}
BOTH = {"layers": ["yield", "peak_lai", "model_yield", "free_yield"]}


def typical(variable, lai, clumping=MAIZE.values["clumping"]):
    normals = np.zeros((len(optical.PROPERTIES), 1))
    normals[0] = optical.normal_of("chlorophyll", MAIZE.values["chlorophyll"])
    curve = optical.response("sentinel-2", variable, 30, normals)[:, 0]
    return np.tensordot(curve, optical.lai_powers(clumping * np.asarray(lai)), 1)


def index_of(peaks, variable="ndvi", sd=0.03):
    lai = maize_lai(peaks)
    value = typical(variable, lai.value).astype(np.float32)
    return replace(lai, variable=variable, value=value, sd=np.full_like(value, sd), sensor="sentinel-2")


@pytest.mark.parametrize("unknowns", [1, 4])
def test_the_smoother_integrates_out_a_level_as_the_kalman_filter_does(unknowns):
    random = np.random.default_rng(0)
    state = random.normal(size=(2, 60_000)).astype(np.float32)
    operator, patterns = (random.normal(size=(7, n)).astype(np.float32) for n in (2, unknowns))
    value, variance = random.normal(size=(1, 7)).astype(np.float32), np.full((1, 7), 0.8, np.float32)
    variance[0, 3] = 0  # not seen
    errors, posterior = (
        SharedErrors(np.zeros(7, np.int64), np.zeros(1), patterns),
        blank_posterior(1, 2, 7, False),
    )
    members = Members(operator @ state, state, np.full(2, 2, np.int32))
    smooth(members, Observations(value, variance), errors, Weighing(500.0, 20.0, False), posterior)

    seen = variance[0] > 0
    h, u = operator[seen], patterns[seen]
    gain = h.T @ np.linalg.inv(h @ h.T + u @ u.T + np.diag(variance[0, seen]))
    assert posterior.stats[0, :, 0] == pytest.approx(gain @ value[0, seen], abs=0.02)
    assert posterior.stats[0, :, 1] == pytest.approx(np.sqrt(np.diag(np.eye(2) - gain @ h)), abs=0.02)


@pytest.mark.parametrize("crop", ["maize", "winter_wheat"])
def test_ndvi_gives_the_leaf_area_of_a_published_field_relation(crop):
    lai, p = np.array([2.0, 3.0, 4.0]), load_crops()[crop].values
    published = 0.89 - (0.89 - 0.1) * np.exp(-0.71 * lai)  # Bsaibes et al. (2009), as Orfeo ToolBox has it
    assert typical("ndvi", lai * (1 + p["stems"]), p["clumping"]) == pytest.approx(published, abs=0.06)


@pytest.mark.parametrize("method", ["smoother", "enkf"])
def test_a_shifted_signal_moves_the_yield_less_than_if_it_were_trusted(method):
    seen = index_of([4.0])
    hazy = replace(seen, value=seen.value * np.float32(0.9))

    def loss(**keys):
        clear, dim = (run(site(), [each], filter=method, **keys)["yield"][0] for each in (seen, hazy))
        return 1 - dim / clear

    # With the smoother's usual members, this ratio runs from 0.5 to 1.3 by seed.
    large = [{"seed": seed, "members": 16_384 if method == "smoother" else 64} for seed in range(4)]
    doubting, trusting = (sum(loss(ensemble=each, crops=c) for each in large) for c in (None, TRUSTING))
    assert loss() < 0.18 and doubting < 0.7 * trusting


@pytest.mark.parametrize(("variable", "sd"), [("ndvi", 0.03), ("evi", 0.03), ("gcvi", 0.3)])
def test_pixels_of_one_scene_keep_their_contrast(variable, sd):
    thin, fair, full = run(site(), [index_of([1.0, 2.5, 5.0], variable, sd)])["yield"]
    assert thin < 0.7 * fair and fair < 0.9 * full


@pytest.mark.parametrize("method", ["smoother", "enkf"])
def test_a_known_share_of_crop_recovers_the_leaves_under_other_cover(method):
    pure = index_of([4.5])
    with_dry_grass = replace(pure, value=0.6 * pure.value + np.float32(0.4 * 0.5))
    truth = run(site(), [pure], filter=method, output=BOTH)["peak_lai"][0]
    as_pure = run(site(), [with_dry_grass], filter=method, output=BOTH)["peak_lai"][0]
    as_mixed = run(site(crop_share=0.6), [replace(with_dry_grass, mixed=True)], filter=method, output=BOTH)
    assert abs(as_mixed["peak_lai"][0] - truth) < 0.6 * abs(as_pure - truth)


def test_only_a_mixed_signal_is_corrected():
    seen = index_of([2.0, 5.0])
    pure, mixed = (run(site(), [replace(seen, mixed=flag)], output=BOTH) for flag in (False, True))
    all_crop = run(site(crop_share=1.0), [replace(seen, mixed=True)], output=BOTH)
    assert pure["yield"] == pytest.approx(pure["model_yield"]) == all_crop["yield"]
    estimated = run(site(irrigation="estimate"), [replace(seen, mixed=True)], output=BOTH)
    assert estimated["yield"] == pytest.approx(estimated["model_yield"])
    assert (mixed["yield"] != mixed["model_yield"]).all() and mixed["yield"][0] < 0.9 * mixed["yield"][1]
    assert (mixed["yield_p05"] < mixed["yield"]).all() and (mixed["yield"] < mixed["yield_p95"]).all()


def mixed_yield(change, crops=None, **season):
    """Of a full crop's NDVI, changed, as a region's mean."""
    seen = index_of([5.0])
    seen = replace(seen, value=change(seen.value).astype(np.float32), mixed=True)
    found = run(site(**season), [seen], crops=crops)
    return found["yield"][0], found["yield_sd"][0]


def test_brown_land_lowers_a_rainfed_yield_but_only_widens_an_irrigated_one():
    ratios = {}
    for irrigation in ("none", "auto"):
        full, brown = (mixed_yield(change, irrigation=irrigation) for change in (np.array, lambda v: 0.6 * v))
        ratios[irrigation] = np.divide(brown, full)
    assert ratios["none"][0] < 0.7
    assert 0.85 < ratios["auto"][0] < 1 and ratios["auto"][1] > 1.5


def test_land_that_is_green_all_year_is_no_sign_of_a_good_crop():
    assert mixed_yield(lambda v: 0 * v + 0.88)[0] < 0.9 * mixed_yield(np.array)[0]


def test_a_pale_region_may_be_unfertilised_unless_the_recipe_says_otherwise():
    pale, green = (replace(index_of([peak]), mixed=True) for peak in (1.5, 5.0))
    low, unsaid, high = (run(site(inputs=word), [pale]) for word in ("low", None, "high"))
    assert unsaid["yield_p05"] < low["yield"] < high["yield_p05"] and high["yield"] < unsaid["yield_p95"]
    lush = run(site(), [green])
    assert lush["yield_p05"] > 0.7 * lush["yield"]


def test_a_slight_dip_widens_its_error_and_a_rise_or_fall_does_not():
    value = np.float32([[0.3, 0.5, 0.8, 0.7, 0.8, 0.79, 0.8, 0.6, 0.4]])
    sd = np.full_like(value, 0.04)
    assert (gate.screen(8 * np.arange(9), value, sd, np.float32(0.2), 99) == gate.USED).all()
    assert sd[0] == pytest.approx([0.04] * 3 + [0.04 + 3 * (0.1 - 0.02)] + [0.04] * 5)


def test_inputs_say_whether_a_thin_canopy_is_starved_or_a_thin_stand():
    low, unsaid, high = (run(site(inputs=word), [maize_lai([1.5])]) for word in ("low", None, "high"))
    assert low["yield"] < 0.55 * high["yield"] and low["yield"] < unsaid["yield"] < high["yield"]
    assert unsaid["yield_p05"] < low["yield"] and unsaid["yield_p95"] > max(high["yield"], low["yield_p95"])


def test_a_daily_series_leaves_memory_whole():
    """The check of the curve once wrote to an array that numba had freed, which long series made fatal."""
    for days in (60, 129):
        first, second = (run(site(), [maize_lai([4.0], days=days)])["yield"] for _ in range(2))
        assert first == second and 8 < first < 16


@pytest.mark.parametrize("method", ["smoother", "enkf", "insertion"])
@pytest.mark.parametrize("variable", ["lai", "canopy_cover"])
def test_an_effective_canopy_gives_the_yield_of_the_true_one(variable, method):
    true = maize_lai([3.0])
    in_rows = MAIZE.values["clumping"] * true.value
    seen = in_rows if variable == "lai" else 1 - np.exp(-0.5 * in_rows)
    seen = replace(true, variable=variable, value=seen, sd=true.sd * (0.6 if variable == "lai" else 0.1))
    wanted, as_true, as_effective = (
        run(site(), [each], filter=method)["yield"][0] for each in (true, seen, replace(seen, effective=True))
    )
    assert as_effective == pytest.approx(wanted, rel=0.12) and as_true < 0.9 * wanted


def test_a_mixed_lai_gives_the_yield_of_the_light_that_it_catches():
    lai = replace(maize_lai([2.0, 3.5]), mixed=True)
    caught = 0.08 + 0.77 * (1 - np.exp(-0.6 * lai.value))
    fapar = replace(lai, variable="fapar", value=caught, sd=np.full_like(caught, 0.06))
    assert run(site(), [lai])["yield"] == pytest.approx(run(site(), [fapar])["yield"], rel=0.04)


@pytest.mark.parametrize(
    ("variable", "irrigation", "factor"), [("ndvi", "none", 3), ("ndvi", "estimate", 1), ("lai", "none", 1)]
)
def test_an_optical_signal_counts_less_late_in_grain_fill(variable, irrigation, factor):
    seen = index_of([4.5]) if variable == "ndvi" else maize_lai([4.5])
    simulation, block = simulate(site(irrigation=irrigation), [seen])
    (ensemble,) = simulation.ensembles_of(block.sites[0], [seen])
    widened = np.sqrt(screen(ensemble, [seen], np.arange(1)).variance[0]) / seen.sd[:, 0]
    assert widened[:12] == pytest.approx(1) and widened[-1] == pytest.approx(factor)


def test_a_thirsty_crop_shows_less_green_than_it_has():
    def july(rain, **values):
        crops = load_crops() | {"maize": MAIZE.with_values(values)}
        simulation, block = simulate(site(weather(rain=rain)), [index_of([4.0])], crops=crops)
        days = simulation.explain(block, 0).free_run.query("variable == 'ndvi'").set_index("date")
        return days.loc["2021-07-30", "mean"]

    assert july(0.5) < july(0.5, wilting=0) - 0.05 and july(6) == pytest.approx(july(6, wilting=0), abs=0.005)


def test_a_mixed_signal_may_run_on_through_the_fallow():
    seen = replace(index_of([4.0]), mixed=True)
    seen = replace(seen, day=np.append(seen.day[:-1], np.datetime64("2021-12-20")))
    plain, whole = (run(site(), [seen], output={"layers": ["yield", name]}) for name in ("et", "annual_et"))
    assert whole["yield"] == pytest.approx(plain["yield"], rel=0.02)


def test_farms_reach_less_of_a_high_potential():
    def mapped(**values):
        return mixed_yield(np.array, {"maize": MAIZE.with_values(values)})[0]

    assert mapped(mixed_plateau=3) / mapped(mixed_plateau=6) == pytest.approx(
        2 ** MAIZE.values["mixed_surplus"], rel=0.01
    )
    assert mapped(mixed_plateau=30) == mapped(mixed_surplus=0)


def test_a_starved_crop_is_paler():
    def gcvi(inputs):
        normals = optical_draws(MAIZE, Keeping(inputs, False, False), 0, 1, 0)
        return (optical.lai_powers(2.5) @ optical.response("sentinel-2", "gcvi", 30, normals)).mean()

    assert gcvi("low") < 0.85 * gcvi("high")


def test_a_coarse_signal_does_not_erase_the_contrast_of_a_fine_one():
    fine = index_of([1.0, 2.5, 5.0])
    coarse = replace(fine, variable="evi", value=index_of([3.0] * 3, "evi").value, mixed=True)
    alone, both = (run(site(), seen)["yield"] for seen in ([fine], [fine, coarse]))
    assert np.ptp(both) > 0.7 * np.ptp(alone)


@pytest.mark.parametrize("variable", ["lai", "ndvi"])
def test_weighing_members_in_groups_moves_means_by_under_a_tenth_of_their_sd_on_average(variable):
    peaks = np.linspace(2, 5.5, 30)
    seen = [maize_lai(peaks) if variable == "lai" else index_of(peaks, sd=0.05)]
    grouped, singly = run(site(), seen), run(site(), seen, ensemble={"members": 2048})
    for name in ("yield", "et"):
        shift = abs(grouped[name] - singly[name]) / singly[f"{name}_sd"]
        assert 0 < shift.mean() < 0.1
