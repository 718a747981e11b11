"""Measurements are made from a run's own files with a known error, which the scores must find."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from raster_files import NORTH, WEST, noise, utm, write

import geoda
from geoda.cli import main
from geoda.filters import diagnostics
from geoda.recipe import load
from geoda.studies.demo.truth import make_weather
from geoda.studies.evaluation.member_weights import histories_of
from geoda.tiles.job import Job

IDS = ["007", "=west", "east"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluate")
    make_weather(np.random.default_rng(0)).to_csv(folder / "weather.csv")
    boxes = [shapely.box(WEST + 40 * n, NORTH - 120, WEST + 40 * n + 40, NORTH) for n in range(3)]
    fields = {"parcel name": IDS, "crop": ["maize", "maize", "soybean"]}
    geopandas.GeoDataFrame(fields, geometry=boxes, crs=32615).to_file(folder / "fields.gpkg")
    zones = geopandas.GeoDataFrame({"county": ["Story"]}, geometry=[shapely.union_all(boxes)], crs=32615)
    zones.to_file(folder / "zones.gpkg")
    write(folder / "lai_20230715.tif", 2 + noise((12, 12), 2))
    recipe = {
        "fields": {"path": folder / "fields.gpkg", "id": "parcel name"},
        "zones": {"path": folder / "zones.gpkg", "id": "county"},
        "season": {"sowing": "2023-05-05"},
        "weather": folder / "weather.csv",
        "management": {"irrigation": "auto"},
        "observations": [{"variable": "lai", "path": folder / "lai_*.tif"}],
        "filter": "smoother",
    }
    daily = {
        "daily": ["lai", "et", "irrigation", "soil_moisture"],
        "layers": ["yield", "irrigation", "maturity"],
    }
    for name, keys, output in (
        ("pixel", {}, {}),
        ("field", {"level": "field"}, daily),
        ("free", {"level": "field", "filter": "none"}, daily),
        ("enkf", {"level": "field", "filter": "enkf"}, daily),
        ("us", {"level": "field"}, daily | {"units": "us"}),
    ):
        geoda.run(recipe | keys | {"output": output | {"path": folder / name}})
    return folder


@pytest.fixture
def score(runs, tmp_path, capsys):
    def evaluate(run, measured, *options, status=0):
        if isinstance(measured, geopandas.GeoDataFrame):
            measured.to_file(path := tmp_path / "measured.gpkg")
        elif isinstance(measured, pd.DataFrame):
            measured.to_csv(path := tmp_path / "measured.csv", index=False)
        else:
            path = measured
        capsys.readouterr()
        found = main(["evaluate", str(runs / run), "--against", str(path), "--json", *map(str, options)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        if status:
            return printed.err
        return {f"{row['variable']}, {row['by']}": row for row in json.loads(printed.out)["scores"]}

    return evaluate


def table(runs, run, name="fields"):
    found = pd.read_csv(runs / run / f"{name}.csv", converters={0: lambda text: text.lstrip("'")})
    return found.rename(columns={"parcel name": "field"})


def yield_map(runs):
    with rasterio.open(runs / "pixel/yield.tif") as image:
        return image.read(1)


@pytest.mark.parametrize("run", ["pixel", "field"])
def test_fields_match_by_id_in_any_order(runs, score, run):
    own = table(runs, run)
    measured = pd.DataFrame(
        {"Parcel Name": ["EAST", "=west", "7", "other"], "Yield": [*(own["yield"][::-1] - 1), 5]}
    )
    found = score(run, measured)["yield, fields"]
    assert found["n"] == 3 and [found["bias"], found["rmse"]] == pytest.approx([1, 1], abs=1e-4)
    assert (runs / run / "evaluation_measured.png").stat().st_size > 5000


def test_zones_match_by_id(runs, score):
    measured = pd.DataFrame({"county": ["Story"], "yield": table(runs, "pixel", "zones")["yield"] * 2})
    assert score("pixel", measured)["yield, zones"]["mpe"] == pytest.approx(-50)


def test_zones_are_split_by_crop_where_the_measurements_are(runs, score):
    own = table(runs, "pixel", "zones_by_crop")
    measured = pd.DataFrame({"county": "Story", "crop": ["Corn", "Soybeans"], "yield": own["yield"]})
    found = score("pixel", measured)["yield, zones"]
    assert found["n"] == 2 and found["rmse"] < 1e-4


def test_units_and_moisture_are_brought_to_the_runs(runs, score):
    own = table(runs, "field")
    bushels = own["yield"] * np.array([15.932, 15.932, 14.870])
    dry = own["yield"] * np.array([0.845, 0.845, 0.87])
    for run, columns, options in (
        ("field", {"yield (bu/ac)": bushels}, ()),
        ("field", {"grain": own["yield"] * 1000}, ("--column", "grain", "--units", "kg/ha")),
        ("field", {"yield": dry}, ("--moisture", 0)),
        ("field", {"yield": dry / 0.8, "wet": 20}, ("--moisture", "wet")),
        ("field", {"yield": own["yield"]}, ("--moisture", "standard")),
        ("us", {"yield": bushels}, ()),
        ("us", {"yield_t_ha": own["yield"]}, ()),
        ("us", {"irrigation (mm)": own["irrigation"]}, ()),
    ):
        (found,) = score(run, pd.DataFrame({"field": IDS} | columns), *options).values()
        assert found["nrmse"] < 0.01, (run, list(columns))
    assert "--units bu/ac" in score("field", pd.DataFrame({"field": IDS, "yield": bushels}), status=2)


def test_dates_are_scored_as_days(runs, score):
    day = table(runs, "field")["maturity"].round()
    dates = pd.Timestamp("2022-12-31") + pd.to_timedelta(day + 4, unit="D")
    assert score("field", pd.DataFrame({"field": IDS, "maturity": dates}))["maturity, fields"][
        "bias"
    ] == pytest.approx(-4, abs=0.5)


def test_a_raster_is_compared_on_the_coarser_grid(runs, score, tmp_path):
    own = yield_map(runs)
    finer = write(tmp_path / "finer.tif", np.kron(own, np.ones((2, 2))) - 1, utm((24, 24), 5.0))
    coarser = write(
        tmp_path / "coarser.tif",
        own.reshape(6, 2, 6, 2).mean(axis=(1, 3)) * 1000 - 1000,
        utm((6, 6), 20.0),
        unit="kg/ha",
    )
    for path, count in ((finer, 144), (coarser, 36)):
        found = score("pixel", path)["yield, pixels"]
        assert found["n"] == count and [found["bias"], found["rmse"]] == pytest.approx([1, 1], abs=1e-4)
    by_field = score("field", finer)["yield, fields"]
    assert by_field["n"] == 3 and by_field["measured_mean"] == pytest.approx(own.mean() - 1, abs=1e-4)


def test_a_few_points_take_the_pixel_beneath(runs, score):
    points = geopandas.GeoSeries.from_xy(
        [WEST + 15, WEST + 95, WEST + 900], [NORTH - 5, NORTH - 75, NORTH], crs=32615
    ).to_crs(4326)
    measured = pd.DataFrame(
        {"lon": points.x, "lat": points.y, "yield": [*yield_map(runs)[[0, 7], [1, 9]], 3]}
    )
    found = score("pixel", measured)["yield, points"]
    assert found["n"] == 2 and found["rmse"] < 1e-4


def test_monitor_points_lose_their_outliers_and_are_gridded(runs, score):
    rows, columns = np.mgrid[:24, :24].reshape(2, -1)
    values = yield_map(runs)[rows // 2, columns // 2].astype(float)
    values[::97] = 0
    points = shapely.points(WEST + 2.5 + 5 * columns, NORTH - 2.5 - 5 * rows)
    monitor = geopandas.GeoDataFrame({"Yld_Mass_D": values, "Time": "noon"}, geometry=points, crs=32615)
    found = score("pixel", monitor)["yield, pixels"]
    assert found["n"] >= 140 and found["rmse"] < 1e-4
    assert score("field", monitor)["yield, fields"]["n"] == 3


def test_series_are_scored_by_day_period_and_depth(runs, score):
    daily = table(runs, "field", "daily").query("field == 'east'").set_index("date")
    lai, et = (daily.query(f"variable == '{name}'")["mean"] for name in ("lai", "et"))
    water = daily.query("variable == 'soil_moisture'").loc["2023-07-10", "mean"].to_numpy()
    rows = [
        ("2023-07-01", "LAI", lai["2023-07-01"] + 0.5, None, None, None),
        ("2023-07-10", "et", et["2023-07-03":"2023-07-10"].mean(), 8, None, None),
        ("2023-07-10", "soil_moisture", water[2], None, 10, 10),
        ("2023-07-10", "soil_moisture", (4.5 * water[0] + 1.5 * water[1]) / 6, None, 0, 6),
        ("2023-07-10", "soil_nitrate", 3, None, 0, 30),
    ]
    columns = ["date", "variable", "value", "days", "depth_top_cm", "depth_bottom_cm"]
    found = score("field", pd.DataFrame(rows, columns=columns).assign(field="east"))
    expected = {
        "lai, days": -0.5,
        "et, days": 0,
        "soil_moisture, days at 0-6 cm": 0,
        "soil_moisture, days at 10 cm": 0,
    }
    assert {title: row["bias"] for title, row in found.items()} == pytest.approx(expected, abs=1e-5)
    assert "level: field" in score("pixel", pd.DataFrame(rows, columns=columns), status=2)


def test_irrigation_events_by_day_week_month_and_season(runs, score):
    daily = table(runs, "field", "daily").query("variable == 'irrigation' and field != 'east'")
    events = daily.rename(columns={"mean": "amount"})[["field", "date", "amount"]].query("amount > 0")
    found, east = score("field", events), table(runs, "field")["irrigation"][2]
    assert [title.split(", ")[1] for title in found][:4] == ["days", "weeks", "months", "seasons"]
    assert found["irrigation, seasons with events"]["nrmse"] < 1
    assert found["irrigation, seasons without"]["bias"] == pytest.approx(east)
    months = found["irrigation, months"]
    assert months["bias"] * months["n"] == pytest.approx(east, rel=0.02)
    assert "irrigation, months" in score("pixel", events)


def test_the_change_against_the_free_run(runs, score):
    halfway = (table(runs, "field")["yield"] * 3 + table(runs, "free")["yield"]) / 4
    found = score("field", pd.DataFrame({"field": IDS, "yield": halfway}), "--free-run", runs / "free")
    assert found["yield, fields"]["rmse_change"] == pytest.approx(-200 / 3, abs=0.1)


def test_what_cannot_be_scored_says_why(runs, score, tmp_path):
    assert "no readable run.json" in score("nothing", pd.DataFrame({"yield": [1]}), status=2)
    assert "missing.csv" in score("field", tmp_path / "missing.csv", status=2)
    assert "--column" in score("field", pd.DataFrame({"field": IDS, "grain": 1}), status=2)
    assert "ids are like a" in score("field", pd.DataFrame({"field": ["a"], "yield": 1}), status=2)
    far = write(tmp_path / "far.tif", noise((2, 2)), utm((2, 2), west=300_000))
    assert "does not overlap" in score("pixel", far, status=2)


def test_member_weights_give_the_scores_of_the_papers_equations(runs, score):
    job = Job.open(load(json.loads((runs / "enkf/run.json").read_text())["recipe"]))
    ((ensemble, history),) = histories_of(job.simulation, job.read((slice(None),)), 2)
    weights = diagnostics.member_weights(history.forecast, history.analysis)  # there is one analysis
    assert weights.max() > 2 * weights.mean()
    rows = ensemble.schedule.reports
    days = np.array(["2023-07-20", "2023-08-10"], "datetime64[D]")
    lai = history.reported[0, rows["lai", "daily", 0]][ensemble.period.index(days)]
    water = history.reported[0, rows["irrigation"].start]
    cases = {
        "lai, days": (lai, pd.DataFrame({"field": "east", "date": days, "lai": [3.0, 4.0]})),
        "irrigation, fields": (water, pd.DataFrame({"field": ["east"], "irrigation": [90.0]})),
    }
    for title, (members, measured) in cases.items():
        found = score("enkf", measured, "--member-weights")[title]
        rmse = diagnostics.weighted_rmse(members, measured.iloc[:, -1].to_numpy(), weights)
        assert found["weighted_rmse"] == pytest.approx(rmse, rel=2e-3)
        assert found["weighted_variance"] == pytest.approx(
            diagnostics.weighted_variance(members, weights), rel=5e-3
        )
    assert "such as enkf" in score("field", measured, "--member-weights", status=2)
