import pickle
from datetime import date

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from input_files import field_sites, points, scene, weather
from raster_files import NORTH, WEST, noise, utm, write

from geoda.core.errors import InputError
from geoda.core.scene import NO_INPUT, NOT_CROP

SHAPE = (6, 8)
EVENTS = pd.DataFrame(
    [
        ("a", "2021-07-01", "Irrigation", 20),
        ("a", "2021-07-01", "irrigation", 5),
        ("a", "2021-05-01", "fertilizer", 150),
        ("b", "2021-07-02", "irrigation", 30),
        ("c", "2021-07-03", "irrigation", 30),
        ("elsewhere", "2021-07-03", "irrigation", 30),
    ],
    columns=["field", "date", "kind", "amount"],
)


@pytest.fixture
def lai(tmp_path):
    for n, day in enumerate(("2021-06-15", "2021-07-15")):
        write(tmp_path / f"lai_{day}.tif", noise(SHAPE, seed=n))
    return {"variable": "lai", "path": tmp_path / "lai_*.tif"}


def polygons(*boxes, **columns):
    """Each box is left, top, right and bottom in pixels."""
    shapes = [
        shapely.box(WEST + 10 * a, NORTH - 10 * d, WEST + 10 * c, NORTH - 10 * b) for a, b, c, d in boxes
    ]
    return gpd.GeoDataFrame({"field": list("abcd"[: len(boxes)])} | columns, geometry=shapes, crs=32615)


def mapped(opened, of_site):
    block = opened.tile(slice(None), slice(None))
    found = [of_site(block.sites[n]) if n >= 0 else int(n) for n in block.site]
    return np.array(found, object).reshape(opened.grid.shape)


def observed(rows, columns, fields=("a", "b"), season=None, **entry):
    entry = {"data": pd.DataFrame(rows, columns=columns.split())} | entry
    season = {"sowing": "2021-05-01"} | (season or {})
    return (
        scene(fields=points(*fields), observations=entry, season=season).field_block(slice(None)).observations
    )


def test_a_field_overrides_the_recipe_where_it_is_not_empty():
    fields = points(
        "a", "b", crop=["soybean", ""], sowing=["", "2021-04-20"], elevation=[900, None], density=[30, None]
    )
    first, second = field_sites(fields=fields, elevation=300)
    assert (first.seasons[0].crop, first.seasons[0].sowing, first.elevation) == (
        "soybean",
        date(2021, 5, 1),
        900,
    )
    assert (second.seasons[0].crop, second.seasons[0].sowing, second.elevation) == (
        "maize",
        date(2021, 4, 20),
        300,
    )
    assert (first.seasons[0].density, second.seasons[0].density) == (30, None)


def test_a_column_of_another_name_only_fills_a_gap_in_the_recipe():
    fields = points("a", crop_name="soybean", sowing_date="2021-04-20")
    assert field_sites(fields=fields)[0].seasons[0].crop == "maize"
    assert any("columns: {sowing: sowing_date}" in note for note in scene(fields=fields).notes)
    (season,) = field_sites(fields=fields, crop=None, season=None)[0].seasons
    assert (season.crop, season.sowing) == ("soybean", date(2021, 4, 20))


def test_events_go_to_their_fields_by_kind():
    fields = points("a", "b", "c", "d", "e", irrigation=["", "none", "auto", "none", ""])
    sites = field_sites(fields=fields, management={"irrigation": EVENTS, "fertiliser": EVENTS})
    seasons = [site.seasons[0] for site in sites]
    assert [season.irrigation for season in seasons] == ["given", "none", "auto", "none", "given"]
    assert [season.irrigation_events for season in seasons] == [
        ((date(2021, 7, 1), 25.0),), (), (), (), (),
    ]  # fmt: skip
    assert [season.fertiliser for season in seasons[:2]] == [((date(2021, 5, 1), 150.0),), ()]


def test_a_column_called_type_is_the_kind_only_if_it_holds_kinds():
    for types, total in ((["urea", "manure"], 30), (["fertiliser", "irrigation"], 10)):
        events = pd.DataFrame({"date": "2021-05-01", "type": types, "amount": [10, 20]})
        (site,) = field_sites(fields=points("a"), management={"fertiliser": events})
        assert site.seasons[0].fertiliser == ((date(2021, 5, 1), total),)


def test_events_of_another_year_are_reported():
    opened = scene(fields=points("a"), season={"sowing": "2022-05-01"}, management={"irrigation": EVENTS})
    assert any(
        "irrigation events (2021-07-01 to 2021-07-01) all lie outside" in note for note in opened.notes
    )


def test_an_estimate_never_sees_the_record():
    (site,) = field_sites(
        fields=points("a"), management={"irrigation": {"events": EVENTS, "mode": "estimate"}}
    )
    assert (site.seasons[0].irrigation, site.seasons[0].irrigation_events) == ("estimate", ())


def test_a_rotation():
    seasons = [{"sowing": "2021-05-01", "fertiliser": 180}, {"sowing": "2022-05-15", "crop": "soybean"}]
    fields = points("a", sowing="2022-05-25", harvest="2022-10-01")
    first, second = field_sites(fields=fields, season=seasons)[0].seasons
    assert (first.crop, first.sowing, first.harvest, first.fertiliser) == (
        "maize",
        date(2021, 5, 1),
        None,
        180,
    )
    assert (second.crop, second.sowing, second.harvest) == ("soybean", date(2022, 5, 25), date(2022, 10, 1))


def test_tables_alone_are_one_unit_if_the_latitude_is_known():
    opened = scene(weather=weather(lat=-33.9, lon=151.0))
    assert (opened.level, opened.grid, opened.typical_sites()[0].latitude) == ("field", None, -33.9)
    assert any("0 m" in note for note in opened.notes) and any("loam" in note for note in opened.notes)
    with pytest.raises(InputError, match="latitude"):
        scene()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fields": points("a", "b", crop=["maize", ""]), "crop": None}, "field b has no crop"),
        ({"fields": points("a"), "season": None}, "field a has no sowing date"),
        ({"fields": points("a", harvest="2020-10-01")}, "season ends on 2020-10-01"),
        ({"fields": points("a"), "region": [0, 0, 1, 1]}, "no field lies in the region"),
        ({"region": [0, 0, 1, 1], "management": {"irrigation": EVENTS}}, "several fields"),
        ({"fields": points("a"), "weather": weather(lat=42.0, lon=93.7)}, "km from the crop"),
        ({"fields": points("a"), "soil": {"sand": 80, "clay": 50}}, "more than 100%"),
        (
            {"fields": points("a"), "soil": {"wilting_point": 0.3, "field_capacity": 0.1}},
            "above field_capacity",
        ),
        ({"fields": points("a"), "weather": "absent.csv"}, "absent.csv: no such file"),
    ],
)
def test_an_incomplete_recipe_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        scene(**keys)


def test_replicates_own_sd_and_as_of():
    rows = [
        ("007", "2021-06-01", "lai", 1.0, 0.2),
        ("7", "2021-06-01", "ndvi", 0.5, None),
        ("007", "2021-06-01", "LAI", 2.0, 0.4),
        ("B", "2021-07-01", "lai", 4.0, None),
        ("b2", "2021-07-01", "lai", 1.0, None),
        ("007", "2021-07-02", "lai", 5.0, None),
    ]
    (series,) = observed(
        rows, "field date variable value sd", ("007", "b"), {"as_of": "2021-07-01"}, variable="lai"
    )
    np.testing.assert_allclose(series.value, [[1.5, np.nan], [np.nan, 4]])
    np.testing.assert_allclose(series.sd, [[0.3, np.nan], [np.nan, 0.6]], rtol=1e-6)


def test_each_depth_is_a_series():
    rows = [("2021-06-01", 25, top, bottom) for top, bottom in ((0, 15), (10, 10), (15, 45), (200, 230))]
    columns, entry = "date value depth_top_cm depth_bottom_cm", {"variable": "soil_moisture", "units": "%"}
    assert [series.depth_cm for series in observed(rows, columns, **entry)] == [(0, 15), (10, 10), (15, 45)]
    shallow = observed(rows, columns, depth=[0, 15], **entry)
    assert [series.value.tolist() for series in shallow] == [[[0.25, 0.25]]] * 2 and not shallow[0].rescale


@pytest.mark.parametrize(
    ("row", "columns", "units"),
    [
        (("2021-06-01", "2021-06-30", 120), "start end et", "mm"),
        (("2021-06-30", 30, 4), "date days value", None),
        (("2021-06-01", 30, 4), "start days ET_mm_d", None),
    ],
)
def test_et_over_a_period_is_its_daily_mean(row, columns, units):
    (series,) = observed([row], columns, variable="et", units=units)
    assert (str(series.day[0]), series.days.tolist(), series.value[0, 0]) == ("2021-06-30", [30], 4)


def test_reflectance_by_band():
    rows = [("2021-06-01", "Red", 500), ("2021-06-01", "nir", 4000)]
    found = observed(rows, "date band value", variable="reflectance", scale=1e-4, sensor="sentinel-2")
    assert {series.band: series.value[0, 0] for series in found} == pytest.approx({"red": 0.05, "nir": 0.4})


def test_observations_of_no_field_are_refused():
    with pytest.raises(InputError, match="no row of lai belongs to a field"):
        observed([("x", "2021-06-01", 1)], "field date lai", variable="lai")


def test_pixels_take_their_field_and_the_rest_is_not_crop(lai):
    fields = polygons((0, 0, 4, 3), (1, 1, 2, 2), (6.1, 5.1, 6.3, 5.3), crop=["maize", "soybean", "wheat"])
    probes = {"variable": "biomass", "data": pd.DataFrame({"field": ["b"], "date": "2021-07-01", "value": 3})}
    opened = scene(fields=fields.to_crs(4326), observations=[lai, probes])
    expected = np.full(SHAPE, NOT_CROP, object)
    expected[:3, :4], expected[1, 1], expected[5, 6] = "maize", "soybean", "wheat"
    assert (mapped(opened, lambda site: site.seasons[0].crop) == expected).all()
    block = opened.tile(slice(None), slice(None))
    assert block.known_crop.sum() == 13 and np.flatnonzero(block.observations[1].value == 3).tolist() == [9]


def test_a_region_clips_the_map(lai):
    corner = gpd.GeoSeries(
        [shapely.Polygon([(WEST, NORTH), (WEST + 31, NORTH), (WEST, NORTH - 31)])], crs=32615
    )
    opened = scene(region=corner, observations=lai)
    assert (mapped(opened, lambda site: 1) == 1).sum() == 6
    assert not opened.tile(slice(None), slice(None)).known_crop.any()


@pytest.mark.parametrize(
    "days", [(121, 290), (20210501, 20201016), (2021121, 2020290)], ids=["day of year", "YYYYMMDD", "YYYYDDD"]
)
def test_maps_of_crop_sowing_and_irrigation(tmp_path, lai, days):
    codes = np.tile(np.array([1, 1, 1, 24, 24, 24, 99, 0], np.uint8), (6, 1))
    sowing = np.where(codes == 1, *days).astype(np.int32)
    sowing[0, 0] = 0
    keys = {
        "crop": {"path": write(tmp_path / "crops.tif", codes), "classes": {1: "maize", 24: "winter_wheat"}},
        "season": {"sowing": write(tmp_path / "sown.tif", sowing), "start": "2020-09-01"},
        "management": {
            "irrigation": {
                "mode": "auto",
                "irrigated": write(tmp_path / "wet.tif", (codes == 1).astype(np.uint8)),
            }
        },
        "observations": lai,
    }
    opened = scene(**keys)

    def described(site):
        return f"{site.seasons[0].crop} {site.seasons[0].sowing} {site.seasons[0].irrigation}"

    maize, wheat = "maize 2021-05-01 auto", "winter_wheat 2020-10-16 none"
    assert mapped(opened, described)[0].tolist() == [
        NO_INPUT,
        maize,
        maize,
        wheat,
        wheat,
        wheat,
        NOT_CROP,
        NOT_CROP,
    ]
    assert {described(site)[:-5] for site in opened.typical_sites()} == {maize[:-5], wheat[:-5]}
    first, second, third = field_sites(
        level="field", fields=polygons((0, 0, 3, 6), (3, 0, 7, 6), (5, 0, 8, 6)), **keys
    )
    assert (described(first), described(second), third) == (maize, wheat, NOT_CROP)


def test_days_of_the_year_take_their_year_from_the_observations(tmp_path, lai):
    sown = write(tmp_path / "sown.tif", np.full(SHAPE, 121, np.uint8))
    assert scene(season={"sowing": sown}, observations=lai).typical_sites()[0].seasons[0].sowing == date(
        2021, 5, 1
    )


def test_a_field_is_the_mean_of_its_pixels(lai):
    block = scene(level="field", fields=polygons((0, 0, 4, 3)), observations=lai).field_block(slice(None))
    assert block.observations[0].value[0, 0] == pytest.approx(noise(SHAPE)[:3, :4].mean())


def test_stations_give_smooth_weather_that_ignores_the_tiling(tmp_path):
    grid = utm((90, 120), 300.0)
    image = write(tmp_path / "lai_2021-07-01.tif", noise(grid.shape), grid)
    places = {"a": (-93.72, 20.0), "b": (-93.3, 30.0)}
    table = pd.concat(
        weather(station=name, lat=41.9, lon=lon, tmax=tmax) for name, (lon, tmax) in places.items()
    )
    opened = scene(weather=table, observations={"variable": "lai", "path": image})
    whole = mapped(opened, lambda site: site.weather.tmax[0, 0]).astype(float)
    assert whole.min() < 20.1 and whole.max() > 29.9 and np.abs(np.diff(whole)).max() < 1.2
    assert len(opened.typical_sites()) <= 400
    part = pickle.loads(pickle.dumps(opened)).tile(slice(17, 40), slice(33, 200))
    assert [part.sites[n].weather.tmax[0, 0] for n in part.site] == whole[17:40, 33:].ravel().tolist()


def test_pixels_index_into_gridded_weather(lai):
    lon, lat = utm(SHAPE).geographic_extent.centroid.coords[0]
    axes = {
        "time": pd.date_range("2021-01-01", periods=300),
        "lat": [lat, lat - 0.1],
        "lon": [lon - 0.05, lon + 0.05],
    }
    ones = xr.DataArray(np.ones((300, 2, 2)), axes)
    cube = xr.Dataset({"tmin": 10 * ones, "tmax": ones * [20, 30], "rain": 3 * ones})
    opened = scene(weather=cube, observations=lai)
    assert mapped(opened, lambda site: site.weather.tmax[0, 0])[3].tolist() == [20] * 4 + [30] * 4
    assert len(opened.typical_sites()) == 2
    with pytest.raises(InputError, match="overlap"):
        scene(weather=cube.assign_coords(lon=[5.0, 5.1]), observations=lai)


def test_fields_off_the_map_are_refused(lai):
    with pytest.raises(InputError, match="no field overlaps the map"):
        scene(fields=polygons((100, 100, 104, 103)), observations=lai)


def test_soil_moisture_too_short_to_rescale_is_reported(lai):
    entry = lai | {"variable": "soil_moisture", "scale": 0.05}
    assert any("needs 3 dates, and it has 2" in note for note in scene(observations=[lai, entry]).notes)
    with pytest.raises(InputError, match="rescale: false"):
        scene(observations=entry)
    assert not any("rescaling" in note for note in scene(observations=entry | {"rescale": False}).notes)


def test_a_unit_column_counts_for_the_rows_that_are_read():
    events = EVENTS[:3].assign(amount=[1, 0.2, 100], units=["in", "inches", "lb/ac"])
    (site,) = field_sites(fields=points("a"), management={"irrigation": events, "fertiliser": events})
    assert site.seasons[0].irrigation_events == ((date(2021, 7, 1), pytest.approx(30.48)),)
    assert site.seasons[0].fertiliser == ((date(2021, 5, 1), pytest.approx(112.085)),)
    with pytest.raises(InputError, match="mix the units in, mm"):
        scene(fields=points("a"), management={"irrigation": events.assign(units=["in", "mm", "kg/ha"])})
    rows = [("a", "2021-07-01", "et", 0.2, "in/day"), ("a", "2021-07-01", "lai", 3, "m2/m2")]
    (series,) = observed(rows, "field date variable value unit", variable="et")
    assert series.value[0, 0] == pytest.approx(5.08)


def test_one_fields_events_in_another_letter_case_do_not_water_the_others():
    fields = {"path": points("North", "South").rename(columns={"field": "name"}), "id": "name"}
    sites = field_sites(fields=fields, management={"irrigation": EVENTS[:1].assign(field="north")})
    assert [len(site.seasons[0].irrigation_events) for site in sites] == [1, 0]


def test_sowing_may_be_an_array_of_datetimes_with_an_epsg_coordinate():
    days = np.array([["2020-12-31", "2021-05-03"], ["NaT", "2021-05-03"]], "datetime64[ns]")
    coords = {"y": [NORTH - 5, NORTH - 15], "x": [WEST + 5, WEST + 15], "epsg": 32615}
    opened = scene(
        season={"sowing": xr.DataArray(days, coords, ("y", "x"))}, weather=weather("2020-01-01", 730)
    )
    sown = mapped(opened, lambda site: str(site.seasons[0].sowing))
    assert sown.tolist() == [["2020-12-31", "2021-05-03"], [NO_INPUT, "2021-05-03"]]


def test_a_forecast_from_before_the_first_scene_names_the_cause(lai):
    with pytest.raises(InputError, match=r"begins on 2021-06-15, .* nothing after 2021-05-20\. .* forecast"):
        scene(observations=lai, season={"sowing": "2021-05-01", "as_of": "2021-05-20"})
