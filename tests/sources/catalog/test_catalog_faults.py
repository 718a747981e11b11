"""What the real services are known to do, replayed by the loopback stand-ins."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from affine import Affine
from loopback import world
from loopback.fixtures import servers, services  # noqa: F401
from loopback.server import HANG, SLOW, Refusal
from loopback.web import geotiff
from odc.geo.geobox import GeoBox
from odc.geo.geom import Geometry
from raster_files import write
from rasterio.warp import reproject

from geoda import InputError
from geoda.core.errors import Doubt
from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Observation, Source
from geoda.sources import catalog
from geoda.sources.catalog.services import losses
from geoda.sources.catalog.services.web import ServiceError
from geoda.sources.observations import open_observation

# ruff: noqa: F811 (fixtures are imported)

SEASON = Window(world.REGION, date(2021, 4, 1), date(2021, 10, 31))
JULY = Window(world.REGION, date(2021, 7, 1), date(2021, 7, 31))
FARM = world.UTM_10[20:48, 20:48]
THIRD = "17_20210522"
GONE, DOWN = Refusal(404, "The specified blob does not exist"), Refusal(503, "Unavailable")


def red(window=SEASON, **keys):
    return catalog.open_product(Source(catalog="sentinel-2", band="red", **keys), "reflectance", window)


def true_red(days):
    values = [
        np.where(world.cloud(day, (60, 60)), np.nan, world.sentinel(day, 0)["red"] / 1e4) for day in days
    ]
    return np.array(values)[:, 20:48, 20:48]


def soil(window=SEASON):
    maps = catalog.open_soil_product(Source(catalog="soilgrids"), window)
    return {(name, bottom): stack for name, bottom, _, stack in maps}


@pytest.fixture
def impatient(tmp_path, monkeypatch):
    """Services that give up after 3 s of silence, and never try again."""
    keys = {"timeout_s": 3, "retries": 0}
    text = json.dumps({"version": 1, "services": {"isric": keys, "planetary-computer": keys}})
    (tmp_path / "mine.yaml").write_text(text)
    monkeypatch.setenv("GEODA_CATALOG", str(tmp_path / "mine.yaml"))


def test_soil_indexes_are_fetched_once_and_together_for_every_region(services):
    services.web.delay = 0.05
    maps = soil()
    assert len(services.web.log) == 24 and 4 < services.web.busiest <= 12
    services.web.delay = 0
    np.testing.assert_allclose(maps["clay", 30].read(FARM), 23.5)
    elsewhere = soil(Window((-93.76, 42.01, -93.755, 42.015)))
    assert np.nanmax(elsewhere["sand", 5].read(elsewhere["sand", 5].grid)) == 30
    assert len(services.web.calls(".vrt")) == 24


def test_a_soil_outage_keeps_what_came_and_names_the_way_round(services):
    services.web.broken = {"sand_5-15cm_mean.vrt": b"<html>Down for maintenance</html>"}
    with pytest.raises(ServiceError, match=r"(?s)Down for maintenance.*`soil: silt loam`"):
        soil()
    kept = sorted(services.cache.rglob("*.vrt.gz"))
    kept[0].write_bytes(kept[0].read_bytes()[:-9])
    services.web.broken, services.web.log = {}, []
    assert all(np.isfinite(stack.read(FARM)).all() for stack in soil().values())
    assert len(services.web.calls(".vrt")) == 24 - len(kept) + 1


@pytest.mark.parametrize(("fault", "depth"), [(GONE, 60), (DOWN, 100)])
def test_a_soil_tile_that_fails_is_no_gap_and_its_cause_is_shown(services, monkeypatch, fault, depth):
    folder = f"/round-{services.web.round}"  # a link that GDAL has not read before
    monkeypatch.setenv("GEODA_ISRIC_URL", f"{services.web.url}{folder}/isric")
    monkeypatch.setattr(services.web, "files", {folder + path: on for path, on in services.web.files.items()})
    services.web.broken = {"tileSG": fault}
    with pytest.raises(ServiceError, match=f"HTTP.*{fault.args[0]}") as refusal:
        soil()["organic_carbon", depth].read(FARM)
    assert "previous exception" not in str(refusal.value) and "Check the connection" not in str(refusal.value)


def test_a_slow_transfer_may_outlast_the_timeout(services, impatient):
    services.web.faults += [("sand_0-5cm_mean.vrt", SLOW), ("B04", None), ("B04", SLOW)]
    assert len(soil()) == 24
    stack = red(JULY)
    np.testing.assert_allclose(stack.read(FARM), true_red(stack.day), atol=1e-6)
    assert not services.web.faults


def test_a_stalled_transfer_times_out(services, impatient):
    services.web.faults += [("sand_0-5cm_mean.vrt", HANG), (f"{THIRD}/B04", None), (f"{THIRD}/B04", HANG)]
    with pytest.raises(ServiceError, match="timed out"):
        soil()
    with losses.collected() as lost:
        red().read(FARM)
    assert [loss.scene for loss in lost.found()] == [THIRD]


@pytest.mark.parametrize(
    ("band", "fault", "cause"),
    [
        ("B04", GONE, "404"),
        ("SCL", GONE, "404"),
        ("B04", Refusal(500, "Internal error"), "500"),
        ("B04", b"<html>Sign in</html>", "not recognized"),
        ("B04", geotiff(world.UTM_10, np.ones((60, 60), "uint16"))[:2000], "TIFF"),
    ],
    ids=["missing", "missing flags", "refused", "a page", "cut short"],
)
def test_a_dead_scene_is_left_out_with_a_warning_and_asked_for_again(services, band, fault, cause):
    services.web.broken = {f"{THIRD}/{band}": fault}
    with losses.collected() as lost:
        stack = red()
    expected = true_red(stack.day)
    expected[2] = np.nan
    np.testing.assert_allclose(stack.read(FARM), expected, atol=1e-6)
    (doubt,) = lost.doubts()
    assert isinstance(doubt, Doubt) and "2021-05-22" in doubt and cause in doubt and "secret" not in doubt
    services.web.log.clear()
    stack.read(FARM[:5, :5])  # another tile of the same run
    assert not services.web.log

    services.web.broken = {}
    with losses.collected() as lost:
        np.testing.assert_allclose(red().read(FARM), true_red(stack.day), atol=1e-6)
    assert not lost.doubts() and all(f"{THIRD}/{band}" in path for path, *_ in services.web.calls("assets"))


def test_a_loss_that_no_run_collects_is_logged(services, caplog):
    services.web.broken, services.web.projection_fields = {"17_20210412": GONE}, False
    assert np.isfinite(red().read(FARM)).any(axis=(1, 2)).tolist() == [False] + 8 * [True]
    assert caplog.text.count("1 scene is left out") == 1


def test_many_dead_scenes_or_a_dead_crop_map_stop_the_run(services):
    services.web.broken = dict.fromkeys(["17_202104", "17_202105", "usda-cdl"], GONE)
    with pytest.raises(ServiceError, match=r"(?s)3 of 9 scenes cannot be read.*`via: earth-search`"):
        red().read(FARM)
    with pytest.raises(ServiceError, match="`crop: maize`"):
        catalog.open_product(Source(catalog="cdl"), "class", SEASON).read(FARM)


@pytest.mark.parametrize("code", [32715, 32614, None, "None"])
@pytest.mark.parametrize("items", [slice(0, 9), slice(1, 9, 3)], ids=["all", "some"])
def test_a_file_is_placed_by_its_own_crs_whatever_its_item_says(services, code, items):
    wrong = world.OVERPASSES[items].astype(str)

    def mislabelled(item):
        if item["properties"]["datetime"][:10] in wrong:
            item["properties"] |= {"proj:epsg": None, "proj:code": code and f"EPSG:{code}"}
        return item

    services.web.edit_item = mislabelled
    stack = red()
    assert stack.grid.crs == "EPSG:32615"
    np.testing.assert_allclose(stack.read(FARM), true_red(stack.day), atol=1e-6)


def test_a_scene_of_the_next_zone_lands_where_gdal_puts_it(services):
    images, beside = services.web.collections["sentinel-2-l2a"], world.grid("EPSG:32614", 10, 90)
    ramp = np.arange(2000, 2000 + 90 * 90, dtype="uint16").reshape(90, 90)
    bands = {"B04": ramp, "SCL": np.full((45, 45), 4, "uint8")}
    moved = replace(images[2], grid=beside, bands=bands, properties={"s2:processing_baseline": "03.00"})
    services.web.collections["sentinel-2-l2a"] = [*images[:2], moved, *images[3:]]
    expected = np.zeros(FARM.shape)
    places = {"src_transform": beside.affine, "dst_transform": FARM.affine}
    reproject(ramp, expected, src_crs="EPSG:32614", dst_crs="EPSG:32615", **places)
    assert np.isclose(red().read(FARM)[2], expected / 1e4).mean() > 0.99


def test_a_cached_block_that_lost_scenes_unnoticed_is_mended(services):
    expected = red(JULY).read(FARM)
    for path in services.cache.rglob("*.npz"):  # as 0.1.0 kept it, with no list of gaps
        with np.load(path) as block:
            squares = {name: block[name] for name in block if name != "gaps"}
        for square in squares.values():
            square[0] = np.nan
        np.savez(path, **squares)
    np.testing.assert_array_equal(red(JULY).read(FARM), expected)


@pytest.mark.parametrize(
    ("step", "year", "other"),
    [("search", 2021, "earth-search"), ("token", 2021, "earth-search"), ("search", 2022, "earth-engine")],
)
def test_an_outage_names_a_service_that_has_the_year(services, monkeypatch, step, year, other):
    monkeypatch.setattr("geoda.sources.catalog.services.stac._tokens", {})
    services.web.broken = {step: DOWN}
    with pytest.raises(ServiceError, match=rf"(?s)down or busy.*also be had `via: {other}`"):
        red(Window(world.REGION, date(year, 7, 1), date(year, 7, 31))).read(FARM)


@pytest.mark.parametrize(("latitude", "cell"), [(42.02, 42), (41.9, 41)])
def test_power_gives_its_elevation_and_the_radiation_of_the_regions_own_degree(services, latitude, cell):
    window = replace(JULY, bounds=(-94.04, latitude, -94.03, latitude + 0.01))
    stack = catalog.open_weather_product(Source(catalog="nasa-power"), window)["elevation"]
    assert (stack.read(stack.grid) == world.ELEVATION).all()
    ((_, query, _),) = services.web.log
    asked = float(query["longitude"]), float(query["latitude"])
    assert tuple(np.floor(asked)) == (-95, cell) and "elevation" not in query["parameters"]
    assert abs(asked[0] + 93.75) < 0.3125 and abs(asked[1] - 42) < 0.25  # still MERRA-2's cell


@pytest.mark.parametrize(
    ("sample", "product", "via", "stored"),
    [
        ("planetary-computer-sentinel-2-l2a-page", "sentinel-2", "planetary-computer", None),
        ("planetary-computer-landsat-c2-l2-page", "landsat", "planetary-computer", 10_000),
        ("earth-search-sentinel-2-c1-l2a-page", "sentinel-2", "earth-search", 1750),
    ],
)
def test_recorded_items_decode_a_known_pixel(services, data, monkeypatch, sample, product, via, stored):
    """The items are real. The pixels are generated, on a small part of each item's own grid."""
    monkeypatch.setattr(catalog.entry(product), "extent", (-180, -90, 180, 90))  # one is of Antarctica
    item = json.loads((data / "service-samples" / f"{sample}.json").read_text())["features"][0]
    name = "B04" if "B04" in item["assets"] else "red"
    stated = item["properties"] | item["assets"][name]
    stored = stored or (1750 if float(stated["s2:processing_baseline"]) >= 4 else 750)
    crs = stated.get("proj:code") or f"EPSG:{stated['proj:epsg']}"
    whole = GeoBox(stated["proj:shape"], Affine(*stated["proj:transform"][:6]), crs)
    row, column = (int(n) for n in reversed(~whole.affine * _centre(item, crs)))
    part = whole[row - 4 : row + 4, column - 4 : column + 4]
    item["properties"]["landsat:collection_category"] = "T1"
    for key, asset in item["assets"].items():
        asset["href"] = f"{services.web.url}/{sample}/{key}.tif"
        value = {name: stored, "qa_pixel": 21824}.get(key, 4)
        services.web.broken[f"{sample}/{key}.tif"] = geotiff(part, np.full((8, 8), value, "uint16"))
    services.web.broken["search"] = json.dumps({"type": "FeatureCollection", "features": [item]}).encode()
    day = date.fromisoformat(stated["datetime"][:10])
    window = Window(tuple(part.geographic_extent.boundingbox), date(day.year, 1, 1), date(day.year, 12, 31))
    stack = catalog.open_product(Source(catalog=product, via=via, band="red"), "reflectance", window)
    assert stack.grid.crs == crs
    np.testing.assert_allclose(stack.read(part), 0.075, atol=1e-6)


def _centre(item, crs):
    return Geometry(item["geometry"], "EPSG:4326").centroid.to_crs(crs).coords[0]


@pytest.mark.parametrize("via", ["stac", "earth-engine"])
def test_composites_are_dated_at_their_middles_and_none_knows_the_future(services, via):
    entry = Observation(variable="evi", catalog="modis-vi", via=via, period=16)
    (series,) = open_observation(entry, JULY).read(world.SINUSOIDAL)
    # The periods open on 26 June and 12 July. That of 28 July runs into August.
    assert series.day.astype(str).tolist() == ["2021-07-04", "2021-07-20"]
    for day, values in zip(series.day, series.value.reshape(-1, 8, 8), strict=True):
        red, nir = world.reflectance(day, (8, 8)).values()
        np.testing.assert_allclose(
            values[2:6, 2:6], (2.5 * (nir - red) / (nir - 1.5 * red + 1))[2:6, 2:6], 1e-3
        )
        assert np.isnan(values[0]).all()


@pytest.mark.parametrize("index", ["evi", "gcvi"])
def test_indices_come_from_a_products_bands(services, index):
    (series,) = open_observation(Observation(variable=index, catalog="landsat"), JULY).read(world.UTM_30)
    red, nir = (band[0] for band in world.reflectance(series.day[0], (20, 20)).values())  # blue, green too
    expected = {"evi": 2.5 * (nir - red) / (nir + 6 * red - 7.5 * red + 1), "gcvi": nir / red - 1}
    np.testing.assert_allclose(series.value[0, :20], expected[index], 2e-3)


def test_monthly_copies_of_single_scenes_take_a_period(tmp_path):
    for month in range(5, 10):
        write(tmp_path / f"2021-{month:02}-01_evi.tif", np.full((8, 8), 5000, "int16"))
    source = Source(path=str(tmp_path), product="sentinel-2")
    assert any("`period: month`" in note for note in catalog.open_product(source, "evi").notes)
    stack = catalog.open_product(source.model_copy(update={"period": "month"}), "evi")
    assert stack.day.astype(str).tolist() == [f"2021-{month:02}-16" for month in range(5, 10)]
    np.testing.assert_allclose(stack.read(stack.grid), 0.5)
    with pytest.raises(InputError, match="knows its own periods"):
        catalog.open_product(Source(path=str(tmp_path), product="modis-vi", period="month"), "evi")
