"""fields.csv, fields.gpkg, zones.csv and daily.csv."""

import csv

import farm
import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from affine import Affine
from farm import box, mapped, read, write_farm, write_polygons
from odc.geo.geobox import GeoBox

from geoda.products.tables.areas import PixelAreas
from geoda.products.tables.spreadsheets import as_text

FIELDS = {
    "007": box(10, 2, 22, 18),  # straddles four tiles
    "=1+1": box(3.25, 3.25, 3.75, 3.5),  # an eighth of a pixel, away from its centre
    "half out": box(36, 0, 44, 4),
    "away": box(60, 0, 64, 4),
}
ZONES = {"01": box(0, 0, 16, 20), "02": box(16, 0, 40, 20)}


def table(path):
    return pd.read_csv(path, index_col=0, converters={0: str})


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    folder = tmp_path_factory.mktemp("farm")
    fields = write_polygons(folder / "fields.geojson", FIELDS, "id")
    zones = write_polygons(folder / "zones.gpkg", ZONES, "fips")
    keys = {"management": {"irrigation": "auto"}}
    return write_farm(folder, 20, 40, fields=fields, zones=zones, **keys)


@pytest.fixture(scope="module")
def out(recipe):
    return mapped(recipe, "--memory", "2MB")


@pytest.mark.parametrize("name", ["yield", "yield_sd", "yield_p05", "et_p95", "irrigation"])
def test_a_field_is_the_mean_of_its_pixels(out, name):
    values, fields = read(out / f"{name}.tif")[0], table(out / "fields.csv")
    expected = [values[2:18, 10:22].mean(), values[3, 3], values[:4, 36:].mean(), np.nan]
    np.testing.assert_allclose(fields[name], expected, rtol=1e-5)


def test_areas_and_totals(out):
    fields, zones = table(out / "fields.csv"), table(out / "zones.csv")
    assert fields["area_ha"].tolist() == pytest.approx([7.68, 0.005, 1.28, 0.64])
    np.testing.assert_allclose(fields["production_t"], fields["yield"] * fields["area_ha"], rtol=1e-4)
    assert fields["mapped_share"].tolist() == [1, 1, 0.5, 0]
    for column, name, factor in [
        ("production_t", "yield", 0.04),
        ("irrigation_m3_p95", "irrigation_p95", 0.4),
    ]:
        values = read(out / f"{name}.tif")[0]
        totals = [factor * np.nansum(part) for part in (values[:, :16], values[:, 16:])]
        assert zones[column].tolist() == pytest.approx(totals, 1e-5)
    months = table(out / "zones_monthly.csv").groupby("fips")["irrigation_m3"].sum()
    assert months.tolist() == pytest.approx(zones["irrigation_m3"].tolist(), 0.01)


def test_a_fields_edge_takes_nothing_from_another_crop(tmp_path):
    shapes = {"a": box(1, 1, 4.4, 5), "b": box(4.4, 1, 9, 5)}
    fields = write_polygons(tmp_path / "fields.gpkg", shapes, crop=["soybean", "maize"])
    out = mapped(write_farm(tmp_path, fields=fields))
    soybean = table(out / "fields.csv").loc["a"]
    assert soybean["yield"] == pytest.approx(read(out / "yield.tif")[0, 1:5, 1:4].mean(), 1e-5)
    assert (soybean["crop"], soybean["area_ha"]) == ("soybean", pytest.approx(3.4 * 4 * 0.04))


def test_ids_stay_text(out):
    with open(out / "fields.csv", newline="") as file:
        assert [row[0] for row in csv.reader(file)] == ["id", "007", "'=1+1", "half out", "away"]
    assert geopandas.read_file(out / "zones.csv")["fips"].tolist() == ["01", "02"]
    layer = geopandas.read_file(out / "fields.gpkg")
    assert layer["id"].tolist() == list(FIELDS) and layer.geometry[0].equals(FIELDS["007"])
    np.testing.assert_allclose(layer["yield"], table(out / "fields.csv")["yield"], rtol=1e-6)


def test_only_formulas_are_escaped():
    assert [as_text(text) for text in ("-12", "a=b", "+1.5")] == ["-12", "a=b", "+1.5"]
    assert all(as_text(text) == f"'{text}" for text in ("=A1", "-1+2", "@x", "+a", "\t1", " =1"))


def test_fields_run_as_one_fill_zones_by_area(recipe, tmp_path):
    words = ["--set", "level=field", "--set", "output.daily=[lai, soil_moisture]", "--output", tmp_path]
    out = mapped(recipe, *words)
    fields, zones, daily = (table(out / f"{name}.csv") for name in ("fields", "zones", "daily"))
    hectares = np.array([[3.84, 0.005, 0, 0], [3.84, 0, 0.64, 0]])
    assert zones["area_ha"].tolist() == pytest.approx(hectares.sum(axis=1))
    assert zones["production_t"].tolist() == pytest.approx(hectares @ fields["yield"].fillna(0), 1e-5)
    assert list(daily.columns) == ["date", "variable", "mean", "sd", "depth_top_cm", "depth_bottom_cm"]
    assert set(daily.index) >= {"007", "'=1+1"} and daily["date"].iloc[0] == "2021-01-01"
    assert 3 < daily.loc["007"].query("variable == 'lai'")["mean"].max() < 5
    assert not list(out.glob("*.tif"))


def test_a_zone_on_a_grid_in_degrees_has_its_true_area(tmp_path):
    zone = shapely.box(-93.59, 41.95, -93.55, 41.99)
    zones = write_polygons(tmp_path / "zones.gpkg", {"z": zone}, "zone", "EPSG:4326")
    transform = Affine(0.005, 0, -93.6, 0, -0.005, 42)
    out = mapped(write_farm(tmp_path, transform=transform, crs="EPSG:4326", zones=zones))
    true = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(zone)[0] / 1e4
    assert table(out / "zones.csv")["area_ha"].item() == pytest.approx(true, 1e-5)


@pytest.mark.parametrize(
    ("crs", "west", "north", "size"),
    [
        ("EPSG:3857", -1e7, 6e6, 30),
        ("EPSG:3857", 1e6, 1e4, 30),
        ("EPSG:3418", 1.6e6, 6e5, 100),  # US survey feet
        ("EPSG:4326", 179.95, -40, 0.1),  # across the date line
        ("EPSG:5070", 2e5, 2e6, 30),
    ],
)
def test_pixel_areas_agree_with_geodesy(crs, west, north, size):
    grid = GeoBox((2, 2), Affine(size, 0, west, 0, -size, north), crs)
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(
        west + size * np.array([0, 0, 1, 1]), north - size * np.array([0, 1, 1, 0])
    )
    true = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(lon, lat)[0] / 1e4
    assert PixelAreas(grid).of((slice(0, 2), slice(0, 2)))[0, 0] == pytest.approx(true, 1e-3)


def test_fields_that_are_points_have_no_area(tmp_path):
    (tmp_path / "plots.csv").write_text("fid,lat,lon\n01,42.09,-93.603\n02,42.0895,-93.602\n")
    out = mapped(write_farm(tmp_path, fields={"path": "plots.csv", "id": "fid"}, level="field"))
    fields = table(out / "fields.csv")
    assert fields["yield"].notna().all() and not {"area_ha", "production_t"} & set(fields)
    assert geopandas.read_file(out / "fields.gpkg")["fid"].tolist() == ["01", "02"]
    assert farm.record(out)["level"] == "field"


def test_ground_under_two_fields_counts_once_in_a_zone(tmp_path):
    fields = farm.write_polygons(tmp_path / "f.gpkg", {"a": farm.box(0, 0, 6, 5), "b": farm.box(4, 0, 9, 5)})
    zones = farm.write_polygons(tmp_path / "z.gpkg", {"z": farm.box(0, 0, 16, 12)}, "zone")
    out = farm.mapped(farm.write_farm(tmp_path, fields=fields, zones=zones, level="field"))
    (zone,), (a, b) = (table(out / name).to_dict("records") for name in ("zones.csv", "fields.csv"))
    assert zone["area_ha"] == pytest.approx(9 * 5 * 0.04) and a["area_ha"] == pytest.approx(6 * 5 * 0.04)
    assert zone["et_m3"] == pytest.approx(a["et_m3"] * 4 / 6 + b["et_m3"], 1e-4)
