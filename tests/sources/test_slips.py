"""Slips in ids, signals, shapes, sowing days and soil surveys, on generated inputs."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from affine import Affine
from input_files import field_sites, points, scene, weather
from odc.geo.geobox import GeoBox
from raster_files import write

from geoda.core.errors import Doubt, InputError
from geoda.recipe.schema import Polygons
from geoda.sources.places.overlaps import own_ground
from geoda.sources.places.vectors import read_polygons

DATES = pd.date_range("2021-05-12", periods=8, freq="15D")
LAI = np.array([0.0, 0.4, 1.5, 3.5, 5.0, 4.5, 2.5, 0.0])


def doubts(opened):
    return [note for note in opened.notes if isinstance(note, Doubt)]


def observed(table, variable="lai", fields=("a",), **keys):
    opened = scene(fields=points(*fields), observations=[{"variable": variable, "data": table} | keys])
    return opened.field_block(slice(None)).observations[0].value, doubts(opened)


def two_fields(header, ids):
    return pd.DataFrame({header: np.repeat(ids, 8), "date": [*DATES, *DATES], "lai": np.r_[LAI, LAI / 2]})


@pytest.mark.parametrize(
    ("fields", "header", "ids"),
    [(["North", "South Field"], "name", ["north", "south_field"]), (["1", "2"], "block", ["1", "2"]),
     (["17001", "017003"], "field", ["1.7001E+04", "17003.0"])],
)  # fmt: skip
def test_ids_join_under_any_header_and_spelling(fields, header, ids):
    values, warnings = observed(two_fields(header, ids), fields=fields)
    np.testing.assert_allclose(values, np.c_[LAI, LAI / 2], rtol=1e-6)
    assert not warnings


def test_a_table_that_matches_no_field_is_doubted():
    assert "every field gets all" in observed(two_fields("name", ["x", "y"]), fields="ab")[1][0]
    events = pd.DataFrame({"field": ["x", "y"], "date": "2021-07-01", "amount": 30})
    assert "matches no" in doubts(scene(fields=points("a"), management={"irrigation": events}))[0]


@pytest.mark.parametrize("kind", ["table", "raster"])
def test_zeros_between_green_dates_are_gaps(tmp_path, kind):
    clouded = np.where(np.isin(np.arange(8), [3, 4]), 0, LAI)
    if kind == "table":
        values = observed(pd.DataFrame({"date": DATES, "lai": clouded}))[0][:, 0]
        np.testing.assert_allclose(values, np.delete(LAI, [3, 4]), rtol=1e-6)
    else:
        path = write(tmp_path / "lai.tif", clouded[:, None, None], descriptions=list(DATES.astype(str)))
        opened = scene(observations=[{"variable": "lai", "path": path}])
        values = opened.tile(slice(None), slice(None)).observations[0].value[:, 0]
        np.testing.assert_allclose(values, np.where(clouded == LAI, LAI, np.nan), rtol=1e-6)
        assert "`nodata: 0`" in doubts(opened)[0]


def test_zeros_from_midseason_on_are_doubted():
    assert "jumps" in observed(pd.DataFrame({"date": DATES, "lai": LAI * (np.arange(8) < 5)}))[1][0]


def test_a_signal_that_is_not_what_it_is_called():
    ndvi = 0.9 - 0.7 * np.exp(-LAI)
    assert "looks like NDVI" in observed(pd.DataFrame({"date": DATES, "lai": ndvi}))[1][0]
    assert not observed(pd.DataFrame({"date": DATES, "ndvi": ndvi}), "ndvi")[1]
    assert "offset" in observed(pd.DataFrame({"date": DATES, "ndvi": ndvi / 2}), "ndvi")[1][0]
    with pytest.raises(InputError, match=r"only -1 to 1 is possible.*write `variable: lai`\.$"):
        observed(pd.DataFrame({"date": DATES, "ndvi": LAI}), "ndvi")


@pytest.mark.parametrize("scale", [None, 1e-4, 1e-5, 2.75e-5])
def test_landsat_without_its_offset_gets_the_one_right_advice(tmp_path, scale):
    stored = ((np.array([0.04, 0.5]) + 0.2) / 2.75e-5).astype(np.uint16)[:, None, None]
    path = write(tmp_path / "20210701.tif", stored + np.eye(4, dtype=np.uint16), descriptions=["red", "nir"])
    with pytest.raises(InputError, match=r"`scale: 2\.75e-5` and `offset: -0\.2`"):
        scene(observations=[{"variable": "ndvi", "path": path, "sensor": "landsat-8", "scale": scale}])


@pytest.mark.parametrize("held", [[350, 355, 360, 2, 6], [350, 2, 4, 5, 6]])
def test_sowing_days_across_new_year_are_one_season(tmp_path, held):
    opened = scene(
        season={"sowing": write(tmp_path / "sowing.tif", np.array([held], np.int16))},
        observations=[{"variable": "lai", "path": write(tmp_path / "20220220.tif", np.full((1, 5), 3.0))}],
        weather=weather(days=600),
    )
    block = opened.tile(slice(None), slice(None))
    seasons = [block.sites[n].seasons[0] for n in block.site]
    assert [str(seasons[n].sowing) for n in (0, -1)] == ["2021-12-16", "2022-01-06"]
    assert {season.counted_from for season in seasons} == {2021}


def shapes(*outlines, **columns):
    return gpd.GeoDataFrame(
        columns, geometry=shapely.transform(outlines, lambda p: np.add(p, [4e5, 465e4])), crs=32615
    )


def test_ground_counts_once():
    parts = shapely.MultiPolygon([shapely.box(0, 0, 60, 50), shapely.box(40, 0, 100, 50)])
    assert read_polygons(Polygons(data=shapes(parts))).area.sum() == 5000
    overlapping = shapes(shapely.box(0, 0, 60, 50), shapely.box(40, 0, 90, 50))
    assert list(own_ground(overlapping).area) == [2000, 2500]
    assert "fields overlap: 1 with 2" in doubts(scene(fields=overlapping))[0]
    assert list(own_ground(overlapping.assign(year=["2020", "2021"])).area) == [3000, 2500]


def test_a_tangled_outline_is_refused():
    tangle = shapely.Polygon(np.random.default_rng(0).uniform(0, 500, (3000, 2)))
    with pytest.raises(InputError, match="outline of North crosses itself"):
        scene(fields=shapes(tangle, field=["North"]))


def test_a_soil_survey_takes_each_units_main_component():
    survey = pd.DataFrame({
        "mukey": [11, 11, 12], "cokey": [1, 2, 3], "comppct_r": [15, 85, 100], "hzdepb_r": [90, 150, 200],
        "wilting_point": [0.3, 0.1, 0.2], "field_capacity": 0.35,
    })  # fmt: skip
    sites = field_sites(fields=points("a", "b", soil=["12", "11"]), soil=survey)
    assert [site.soil.wilting_point[0] for site in sites] == pytest.approx([0.2, 0.1])
    opened = scene(fields=points("a"), soil=survey)
    assert opened.typical_sites()[0].soil.wilting_point[0] == pytest.approx(0.15)
    assert "averaged" in doubts(opened)[0]


HALVES = shapely.MultiPolygon(
    [shapely.box(179.99, -17, 180, -16.99), shapely.box(-180, -17, -179.99, -16.99)]
)


@pytest.mark.parametrize("region", [HALVES, [179.99, -17, -179.99, -16.99]])
@pytest.mark.parametrize(
    ("grid", "pixels"),
    [(GeoBox((30, 40), Affine(100, 0, 817_500, 0, -100, 8_120_000), "EPSG:32760"), 21.3 * 11.07),
     (GeoBox((30, 40), Affine(0.001, 0, 179.98, 0, -0.001, -16.98), "EPSG:4326"), 200)],
)  # fmt: skip
def test_a_region_across_the_antimeridian(tmp_path, region, grid, pixels):
    path = write(tmp_path / "20210701.tif", np.full(grid.shape, 3.0), grid)
    block = scene(region=region, observations=[{"variable": "lai", "path": path}]).tile(
        slice(None), slice(None)
    )
    assert 0.9 * pixels < (block.site >= 0).sum() <= len(block.site) < 1.3 * pixels
    assert (block.observations[0].value == 3).all()


def test_drains_are_the_fields_else_the_soils_else_the_recipes():
    soil = pd.DataFrame({"bottom_cm": [200], "sand": 30, "clay": 20, "drain_depth_cm": 90})
    sites = field_sites(
        fields=points("a", "b", "c", drain_depth_cm=[120, None, 0]),
        soil=soil,
        management={"drainage": {"drain_depth_cm": 100, "water_table_cm": 150}},
    )
    assert [(s.soil.drain_depth_cm, s.soil.water_table_cm) for s in sites] == [
        (120, 150),
        (90, 150),
        (None, 150),
    ]
