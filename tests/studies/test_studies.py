"""`geoda twin`, `geoda sensitivity` and the fit of alpha, beta and dT, on generated fields."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from scenes import weather

import geoda
from geoda.cli import main
from geoda.engine.simulation import Simulation
from geoda.recipe import load
from geoda.sources.scene.opening import open_scene
from geoda.studies import sensitivity
from geoda.studies.calibration.fit_irrigation import fit_irrigation
from geoda.studies.twin import truth
from geoda.studies.twin.sampling import Sampling, observe

ESTIMATE = ["--set", "management.irrigation={irrigated: true}"]


@pytest.fixture
def recipe(tmp_path):
    record = weather(rain=1.2)
    columns = {name: getattr(record, name)[0] for name in ("tmin", "tmax", "rain")}
    days = pd.date_range(record.first_day, periods=365)
    pd.DataFrame({"date": days, **columns}).to_csv(tmp_path / "weather.csv", index=False)
    (tmp_path / "fields.csv").write_text("field,lat,lon,sowing\n007,42,-93,2021-05-01\nb,42,-93,2021-05-15\n")
    keys = {"crop": "maize", "weather": "weather.csv", "fields": {"path": "fields.csv", "id": "field"}}
    (tmp_path / "recipe.yaml").write_text(yaml.safe_dump(keys))
    return tmp_path / "recipe.yaml"


def results(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return pd.DataFrame(json.loads(capsys.readouterr().out)["results"])


def test_filters_beat_the_free_run_on_the_models_own_truth(recipe, capsys):
    table = results(capsys, "twin", recipe, "--filters", "enkf,smoother").set_index("method")
    assert table.index[-1] == "none"
    assert table["yield_rmse"].is_monotonic_increasing
    assert (table["lai_rmse"].drop("none") < 0.6 * table["lai_rmse"]["none"]).all()


def test_observations_have_the_noise_bias_revisit_and_cloud_that_were_asked(recipe):
    true = truth.generate(load(recipe), ["et"], 200)
    seen = observe(true.block, truth.entries_for(load(recipe), ["et"]), Sampling(0.1, 0.2, 4, 0.25), 0)
    real, found = true.block.observations[0], seen.observations[0]
    real = real.value[np.searchsorted(real.day, found.day)]
    ratio = found.value[real > 0.1] / real[real > 0.1]
    assert np.median(np.diff(found.day).astype(int)) == 4
    measured = [np.nanmean(ratio), np.nanstd(ratio), np.isnan(ratio).mean()]
    assert measured == pytest.approx([1.2, 0.1, 0.25], abs=0.02)


def test_a_truth_may_come_from_a_table(recipe, capsys, tmp_path):
    keys = yaml.safe_load(recipe.read_text()) | {"output": {"daily": ["lai", "yield"]}}
    (tmp_path / "free.yaml").write_text(yaml.safe_dump(keys))
    geoda.run(tmp_path / "free.yaml")
    daily = pd.read_csv(tmp_path / "out" / "daily.csv", dtype={"field": str})
    daily.assign(value=0.5 * daily["mean"])[["field", "date", "variable", "value"]].to_csv(tmp_path / "t.csv")
    table = results(capsys, "twin", recipe, "--truth", tmp_path / "t.csv", "--filters", "enkf")
    half = pd.read_csv(tmp_path / "out" / "fields.csv")["yield"].mean() / 2
    assert table.set_index("method")["yield_bias"]["none"] == pytest.approx(half, rel=0.01)
    assert table["method"][0] == "enkf"


def test_irrigation_runs_the_papers_eighteen_scenarios(recipe, capsys):
    table = results(capsys, "twin", recipe, *ESTIMATE, "--seasons", 2, "--methods", "balance,auto")
    assert table.groupby("method")["scenario"].nunique().tolist() == [18, 18]
    balance = table.query("method == 'balance'").set_index("scenario")
    assert balance["irrigation_bias"]["B1":"B6"].is_monotonic_increasing
    assert table.query("method == 'auto'")["irrigation_rmse"].nunique() == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["twin", "--noise", "15"], "0.15 for 15%"),
        (["twin", "--filters", "enfk"], "Did you mean `enkf`"),
        (["twin", "--truth", "absent.csv"], "absent.csv"),
        (["twin", "--filters", "ekf", "--variables", "et"], "cannot assimilate et"),
        (["sensitivity", "--field", "c"], "no such field"),
        (["sensitivity", "--samples", "0"], "--samples"),
    ],
)
def test_bad_flags_are_refused(recipe, capsys, words, message):
    assert main([words[0], str(recipe), *words[1:]]) == 2
    assert message in capsys.readouterr().err


def test_sensitivity_gives_a_table_and_a_plot(recipe, capsys, tmp_path):
    table = results(capsys, "sensitivity", recipe, "--field", "007", "--samples", 500)
    of_yield = table.query("layer == 'yield'").set_index("parameter")
    assert "vigour" in of_yield.index[:3]
    assert 0.7 < of_yield["first"].sum() < 1.1 < of_yield["total"].sum() + 0.15
    assert "water_productivity" not in of_yield.index  # the `lai` canopy does not use it
    assert "grain_share" not in table.query("layer == 'et'")["parameter"].tolist()
    assert len(pd.read_csv(tmp_path / "out" / "sensitivity.csv")) == len(table)
    assert (tmp_path / "out" / "sensitivity.png").stat().st_size > 10_000


def test_the_samples_span_what_the_prior_does(recipe):
    sites = open_scene(load(recipe)).typical_sites()
    simulation = Simulation(load(recipe, ["ensemble.members=1024"]), sites)
    case = simulation.ensembles_of(sites[0], ())[0]
    shares = np.random.default_rng(0).random((5000, len(sensitivity.FACTORS)))
    sampled, prior = sensitivity.respond(case, "lai", shares)[0], case.free_run().reported[0]
    # Factors are sampled apart, so the samples lack the early ageing of weak crops, and spread less.
    assert [sampled.mean(), sampled.std()] == pytest.approx([prior.mean(), prior.std()], rel=0.12)


def test_the_fit_recovers_totals_that_other_settings_gave(recipe, tmp_path):
    days = pd.date_range("2021-05-01", "2021-09-20")
    et = 1 + 5 * np.sin(np.linspace(0, np.pi, len(days))) ** 2
    pd.DataFrame({"date": days, "et": et}).to_csv(tmp_path / "et.csv")
    sees_et = "observations=[{variable: et, path: " + str(tmp_path / "et.csv") + "}]"

    def with_options(text):
        return load(
            recipe, [sees_et, "management.irrigation={estimate: seq, cycle: 3, alpha: 0.05" + text + "}"]
        )

    scene = open_scene(with_options(""))
    simulation = Simulation(with_options(", beta: 0.6"), scene.typical_sites())
    totals = simulation.run(scene.field_block(slice(None))).values[
        [b.name for b in simulation.bands].index("irrigation")
    ]
    assert fit_irrigation(with_options(""), scene, pd.Series(totals, ["007", "b"])) == {
        "irrigation_beta": 0.6
    }
