"""`anchor`, from the recipe to the maps."""

import farm
import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import yaml
from checkout import ROOT
from farm import mapped, read, record
from loopback import world
from loopback.fixtures import servers, services  # noqa: F401
from years_farm import VIGOUR, ZONES, table, write_years_farm

import geoda

KNOWN = pd.DataFrame(
    [
        (zone.lstrip("0"), year, round((3 + n) * VIGOUR[year], 2))
        for n, zone in enumerate(ZONES)
        for year in VIGOUR
    ],
    columns=["zone", "year", "yield"],
)


def anchored_farm(folder, known=KNOWN, **keys):
    known.to_csv(folder / "known.csv", index=False)
    return write_years_farm(folder, **{"anchor": "known.csv"} | keys)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """2021 is not known, and one row is of another zone."""
    known = pd.concat([KNOWN[KNOWN["year"] < 2021], pd.DataFrame([["99", 2019, 5]], columns=KNOWN.columns)])
    return mapped(anchored_farm(tmp_path_factory.mktemp("anchor"), known, output={"members": True}))


def test_known_years_are_honoured_and_keep_their_pattern(out, tmp_path):
    rows = table(out / "years.csv")
    np.testing.assert_allclose(rows["yield"][rows["year"] < 2021], KNOWN["yield"][KNOWN["year"] < 2021], 1e-4)
    plain = mapped(
        out.parent / "recipe.yaml", "--set", "anchor=", "--set", "years=2019", "--output", tmp_path
    )
    ratio = read(out / "2019/yield.tif")[0, 0] / read(plain / "2019/yield.tif")[0, 0]
    assert ratio[3] == pytest.approx(ratio[4], 1e-3) and ratio[8] == pytest.approx(ratio[9], 1e-3)
    np.testing.assert_array_equal(read(out / "2019/et.tif"), read(plain / "2019/et.tif"))
    assert not (out / "2019/biomass.tif").exists()
    assert any("1 rows match none of the zones: 99" in note for note in record(out)["notes"])


def test_an_unknown_year_is_predicted_better_than_by_its_place(out):
    rows, truth = table(out / "years.csv").query("year == 2021"), KNOWN.query("year == 2021")["yield"].values
    usual = KNOWN.query("year < 2021").groupby("zone", sort=False)["yield"].mean().values
    assert abs(rows["yield"] - truth).mean() < 0.6 * abs(usual - truth).mean()
    assert ((rows["yield_p05"] < truth) & (truth < rows["yield_p95"])).all()
    members = table(out / "2021/zones_members.csv").groupby("zone", sort=False)["yield"]
    np.testing.assert_allclose(members.mean(), rows["yield"], 1e-4)
    np.testing.assert_allclose(members.std(), rows["yield_sd"], 0.05)  # no smaller for being a mean of pixels
    page = (out / "report.html").read_text()
    assert "Place and trend" in page and "<b>x" not in page


def test_anchor_yaml_gives_next_year_without_the_past(out, tmp_path, capsys):
    words = [out.parent / "recipe.yaml", "--set", "anchor=out/anchor.yaml", "--set", "years=2021"]
    again = mapped(*words, "--output", tmp_path / "again")
    np.testing.assert_allclose(
        read(again / "2021/yield.tif")[..., :11], read(out / "2021/yield.tif")[..., :11], 0.02
    )
    np.testing.assert_allclose(
        table(again / "2021/zones.csv")["yield"], table(out / "2021/zones.csv")["yield"], 0.02
    )
    for change, cause in (
        ("crop=soybean", "learned on maize"),
        ("observations.0={variable: biomass, path: lai/*.tif}", "learned from lai"),
        ("season.as_of=2021-07-01", "for whole seasons"),
    ):
        assert farm.geoda("map", *words, "--set", change, "--output", tmp_path / "no") == 2
        assert cause in capsys.readouterr().err


def test_the_stored_format_still_opens():
    from geoda.products.anchor.correction import read_lessons

    (correction,) = read_lessons(str(ROOT / "tests/stored/anchor_1.yaml")).corrections
    rows = pd.DataFrame({"place": ["01001", "new"], "year": 2022, "model": 10.0, "peak": 5.0})
    found = correction.predict(rows)
    assert found["value"].tolist() == pytest.approx([4 + 0.1 * 2 + 2 + 0.5 - 1, 4 + 0.1 * 2 + 2 + 0.5 + 0.25])
    assert found["error"].tolist() == [0.4, 0.9]


def test_one_number_sets_the_mean_in_the_runs_units():
    given = {"weather": farm.weather_table(), "crop": "maize", "sowing": "2021-05-01"}
    plain = geoda.assimilate(farm.lai_stack(), **given)["yield"].compute()
    scaled = geoda.assimilate(farm.lai_stack(), anchor={"yield": 60}, output={"units": "us"}, **given)
    np.testing.assert_allclose(scaled["yield"], 60 * plain / plain.mean(), 1e-3)
    assert (scaled["yield_sd"] > 1).sum() == plain.count()


def field_years(years):
    rows = [
        (f"{p}{year}", p, year, lat) for p, lat in (("a", 42.0), ("b", 42.2), ("c", 42.4)) for year in years
    ]
    return pd.DataFrame(rows, columns=["field", "well", "year", "lat"]).assign(lon=-93.6)


def test_meters_correct_irrigation_but_give_rainfed_land_none():
    fields = field_years([2020, 2021]).assign(irrigation=["auto"] * 4 + ["none"] * 2)
    given = {"weather": farm.weather_table("2020-01-01", 731), "crop": "maize", "sowing": "2021-05-01"}
    meters = pd.DataFrame({"field": ["a2020", "b2020"], "irrigation (in)": [4.0, 8.0]})
    result = geoda.assimilate(fields=fields, anchor={"data": meters, "place": "well"}, **given)
    water = result["irrigation"].to_series()
    assert water[["a2020", "b2020"]].tolist() == pytest.approx([101.6, 203.2], 1e-4)
    assert water["b2021"] > water["a2021"] + 50 and water["c2021"] == result["irrigation_p95"][-1] == 0
    np.testing.assert_allclose(result["irrigation_monthly"].sum("month"), water, 0.01, 0.1)


def test_a_forecast_learns_from_the_same_date_and_not_from_its_own_year():
    fields = field_years([2019, 2020, 2021])
    given = {"weather": farm.weather_table("2015-01-01", 2557), "crop": "maize", "fields": fields}
    season = {"sowing": "2021-05-01", "as_of": "2021-07-01"}

    def forecast(last):
        known = fields[["field"]].assign(**{"yield": [8, 9, last] * 3})
        return geoda.assimilate(season=season, anchor={"data": known, "place": "well"}, **given)

    result = forecast(5)
    assert (result["quality"].astype(int) & 16 > 0).all()
    assert result["yield"][2] == forecast(12)["yield"][2] and result["yield"][1] == pytest.approx(9)


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        (KNOWN.assign(zone=KNOWN["zone"] + "x"), "no row matches"),
        (KNOWN.drop(columns="year")[::4], "Add a `year` column"),
        (KNOWN.assign(year=2019), "different values"),
        (KNOWN.assign(**{"yield": 9000}), "State the unit"),
        (KNOWN.rename(columns={"yield": "harvest"}), "no `yield` or `irrigation` column"),
        (KNOWN.rename(columns={"yield": "irrigation"}), "maps none of it"),
    ],
)
def test_unusable_known_values_are_refused(out, tmp_path, capsys, known, cause):
    known.to_csv(tmp_path / "known.csv", index=False)
    words = [
        "--set",
        f"anchor={tmp_path / 'known.csv'}",
        "--set",
        "years=2019-2020",
        "--output",
        tmp_path / "o",
    ]
    assert farm.geoda("map", out.parent / "recipe.yaml", *words) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "o").exists()


def test_the_shipped_recipe_goes_from_counties_and_statistics_to_maps(services, tmp_path):  # noqa: F811
    days = np.concatenate(
        [np.arange(f"{year}-04-01", f"{year}-10-15", 16, "datetime64[D]") for year in (2020, 2021)]
    )

    def as_in_2021(day):
        return world.modis_index(np.datetime64(f"2021{str(day)[4:]}"))

    names = {"ndvi": "NDVI", "evi": "EVI", "qa": "SummaryQA"}
    services.engine.assets["MODIS/061/MOD13Q1"] = world.series(days, world.SINUSOIDAL, as_in_2021, names)
    west, south, east, north = world.REGION
    halves = [shapely.box(west, edge, east, world.CENTRE[1]).normalize() for edge in (south, north)]
    geopandas.GeoDataFrame({"GEOID": ["01015", "01169"]}, geometry=halves, crs=4326).to_file(
        tmp_path / "counties.gpkg"
    )
    nass = pd.DataFrame(
        {"Year": 2020, "State ANSI": "01", "County ANSI": ["015", "169"], "Value": [150, 160]}
    )
    nass.assign(**{"Data Item": "CORN, GRAIN - YIELD, MEASURED IN BU / ACRE"}).to_csv(
        tmp_path / "nass.csv", index=False
    )
    keys = yaml.safe_load((ROOT / "recipes/county-statistics.yaml").read_text())
    (tmp_path / "recipe.yaml").write_text(
        yaml.safe_dump(keys | {"years": "2020-2021", "grid": {"resolution": 60}})
    )
    rows = table(mapped(tmp_path / "recipe.yaml") / "years.csv")
    np.testing.assert_allclose(rows["yield"][rows["year"] == 2020], [9.415, 10.043], 1e-3)
    assert rows["yield"][rows["year"] == 2021].between(7, 13).all()
