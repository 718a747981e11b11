"""The real Earth Engine and STAC clients against loopback stand-ins that hold generated data."""

import logging
import os
import pickle
from dataclasses import replace
from datetime import date
from unittest.mock import patch

import numpy as np
import pytest
from loopback import world
from loopback.fixtures import servers, services  # noqa: F401
from loopback.server import CUT, DROP, STALL, Image, Refusal

from geoda import InputError
from geoda.core.errors import Doubt
from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Source
from geoda.sources import catalog
from geoda.sources.catalog import entries
from geoda.sources.catalog.services import earth_engine_login
from geoda.sources.catalog.services.stac import Stac
from geoda.sources.catalog.services.web import ServiceError
from geoda.sources.weather.rasters import open_weather

# ruff: noqa: F811 (fixtures are imported)

SEASON = Window(world.REGION, date(2021, 1, 1), date(2021, 12, 31))
JULY = Window(world.REGION, date(2021, 7, 1), date(2021, 7, 31))
ROUTES = ["earth-engine", "planetary-computer", "earth-search"]
FARM = world.UTM_10[12:48, 12:48]


def opened(name="sentinel-2", quantity="reflectance", window=SEASON, **keys):
    keys = {"band": "red"} | keys if quantity == "reflectance" else keys
    return catalog.open_product(Source(catalog=name, **keys), quantity, window)


def true_red(days):
    red = np.array([world.sentinel(day, 0)["red"] / 1e4 for day in days])
    red[(red == 0) | np.array([world.cloud(day, (60, 60)) for day in days])] = np.nan
    return red[:, 12:48, 12:48]


def assert_true_red(stack):
    np.testing.assert_allclose(stack.read(FARM), true_red(stack.day), atol=1e-6)


def own_catalog(tmp_path, monkeypatch, text):
    (tmp_path / "mine.yaml").write_text(f"version: 1\n{text}")
    monkeypatch.setenv("GEODA_CATALOG", str(tmp_path / "mine.yaml"))


@pytest.mark.parametrize("via", ROUTES)
def test_each_route_gives_the_true_reflectance_and_a_second_run_fetches_nothing(services, via):
    stack = opened(via=via)
    assert not services.engine.calls("computePixels") and not services.web.calls("assets")
    assert (stack.day == world.OVERPASSES).all() and stack.grid.crs == "EPSG:32615"
    assert_true_red(pickle.loads(pickle.dumps(stack)))
    assert np.isnan(true_red(stack.day)).any(axis=(1, 2)).all()
    assert via == "earth-engine" or any("token" in body for *_, body in services.web.calls("search"))

    services.engine.log.clear(), services.web.log.clear()
    again = opened(via=via)
    np.testing.assert_array_equal(again.read(FARM[5:9, 20:]), stack.read(FARM)[:, 5:9, 20:])
    assert services.engine.log == services.web.log == []


@pytest.mark.parametrize("via", ROUTES[:2])
@pytest.mark.parametrize("name", ["landsat-7", "landsat", "hls"])
def test_other_optical_products_decode_to_the_truth(services, name, via):
    stack = opened(name, band="nir", via=via, window=JULY)
    assert len(stack.day) == {"landsat-7": 1, "landsat": 2, "hls": 4}[name]
    for day, found in zip(stack.day, stack.read(world.UTM_30), strict=True):
        nir = np.where(world.cloud(day, (20, 20)), np.nan, world.reflectance(day, (20, 20))["nir"])
        np.testing.assert_allclose(found, nir, atol=1e-4)


@pytest.mark.parametrize("via", ROUTES[:2])
def test_modis_is_fetched_on_its_own_grid_and_zero_is_a_value(services, via):
    stack = opened("modis-lai", "lai", via=via)
    assert stack.grid.crs == world.MODIS and max(stack.grid.shape) <= 3
    expected = [world.lai(day, (8, 8)) for day in stack.day]
    np.testing.assert_allclose(stack.read(world.SINUSOIDAL), expected, atol=0.051)


@pytest.mark.parametrize(
    ("name", "lengths", "last", "seen_on"),
    [("modis-et", {5, 8}, 5, 0), ("openet", {28, 30, 31}, 31, 14), ("wapor", {8, 10, 11}, 11, 0)],
)
def test_et_is_a_daily_mean_over_periods_of_their_true_length(services, name, lengths, last, seen_on):
    stack = opened(name, "et")
    assert set(stack.days) == lengths and stack.days[-1] == last and str(stack.day[-1]) == "2021-12-31"
    expected = [world.daily_et(day + seen_on) for day in stack.day - stack.days + 1]
    np.testing.assert_allclose(stack.read(FARM)[:, 0, 0], expected, atol=0.051)


@pytest.mark.parametrize("name", ["smap-l3", "smap-l4"])
def test_soil_moisture_is_the_mean_of_a_day_and_frozen_days_are_dropped(services, name):
    stack = opened(name, "soil_moisture")
    values = stack.read(FARM)[:, 0, 0]
    winter, summer = (
        stack.day < np.datetime64("2021-02-10"),
        abs(stack.day - world.YEAR[200]).astype(int) < 90,
    )
    assert np.isnan(values[winter]).all()
    np.testing.assert_allclose(values[summer], world.moisture(stack.day[summer]), atol=1e-6)


@pytest.mark.parametrize("name", ["era5-land", "gridmet", "daymet", "chirps", "nasa-power"])
def test_weather_comes_in_standard_units(services, name):
    grid = open_weather(Source(catalog=name), Window(world.REGION, date(2020, 12, 1), date(2021, 1, 31)))
    found = grid.weather(grid.cell_of(*np.array([world.CENTRE]).T)[0])
    days = np.datetime64(found.first_day) + np.arange(62)
    gap = np.where((days == np.datetime64("2020-12-31")) & (name == "daymet"), np.nan, 1)
    dew = world.weather("dewpoint", days)
    expected = {role: world.weather(role, days) for role in ("tmin", "tmax", "rain", "srad", "wind", "et0")}
    expected |= {"vp": 0.6108 * np.exp(17.27 * dew / (dew + 237.3))}
    expected["rain"] = expected["rain"] * (2 if name == "chirps" else 1)
    assert found.srad is not None and (found.vp is not None or found.et0 is not None)
    for role, values in expected.items():
        if getattr(found, role) is not None:
            np.testing.assert_allclose(getattr(found, role)[0], values * gap, atol=1e-3)
    assert name != "nasa-power" or len(services.web.log) == 1


def test_a_rain_product_among_other_sources_borrows_nothing(services):
    window = Window(world.REGION, date(2021, 1, 1), date(2021, 1, 31))
    grid = open_weather(Source(catalog="chirps"), window, alone=False)
    found = grid.weather(grid.cell_of(*np.array([world.CENTRE]).T)[0])
    days = np.datetime64("2021-01-01") + np.arange(31)
    np.testing.assert_allclose(found.rain[0], 2 * world.weather("rain", days), atol=1e-3)
    assert np.isnan(found.tmax).all() and not services.web.log


@pytest.mark.parametrize("via", ["isric", "earth-engine"])
def test_soil_comes_by_depth_with_quantiles_where_there_are_any(services, via):
    maps = catalog.open_soil_product(Source(catalog="soilgrids", via=via), SEASON)
    value = {key: stack for *key, stack in maps for key in [tuple(key)]}
    expected = {
        ("clay", 30, "mean"): 23.5,
        ("organic_carbon", 5, "mean"): 2.5,
        ("bulk_density", 200, "mean"): 1.4,
    }
    if via == "earth-engine":
        expected |= {("field_capacity", 60, "mean"): 0.32, ("wilting_point", 15, "p05"): 0.10}
    assert len(maps) == (24 if via == "isric" else 60)
    for key, true in expected.items():
        np.testing.assert_allclose(value[key].read(FARM), true, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "keys", "west", "east"),
    [
        ("cdl", {}, 1, 5),
        ("cdl", {"year": 2020}, 5, 1),
        ("cdl", {"year": 2022}, 24, 24),  # only Earth Engine has that year
        ("worldcover", {}, 40, 10),
        ("worldcover", {"via": "earth-engine"}, 40, 10),
        ("worldcereal", {"band": "maize"}, 100, 0),
        ("worldcereal", {"band": "irrigation"}, 0, 1),
    ],
)
def test_class_maps(services, name, keys, west, east):
    stack = opened(name, "class", **keys)
    (classes,) = stack.read(FARM)
    assert stack.day is None and (classes[:, :12] == west).all() and (classes[:, -12:] == east).all()


def test_counties_are_paged_and_keep_their_codes_as_text(services):
    zones = catalog.open_zones(Source(catalog="tiger-counties"), SEASON)
    assert zones.GEOID.tolist() == ["01015", "01169"] and zones.crs == "EPSG:4326"


def test_requests_are_split_to_fit_the_documented_limits(services):
    place = world.grid("EPSG:32615", 30, 2)
    days = [np.datetime64("2021-07-01T12:00") + np.timedelta64(minute, "m") for minute in range(1030)]
    bands = {"sm_surface": np.full((2, 2), 0.25), "soil_temp_layer1": np.full((2, 2), 290.0)}
    coarse = world.COARSE.zoom_to((2, 2))
    services.engine.assets["NASA/SMAP/SPL4SMGP/008"] = [
        Image(str(n), str(day), coarse, bands) for n, day in enumerate(days)
    ]
    np.testing.assert_allclose(opened("smap-l4", "soil_moisture", JULY).read(place), 0.25, rtol=1e-5)
    assert len(services.engine.calls("computePixels")) == 4 and services.engine.refused == 0


def test_a_request_that_the_server_finds_too_large_is_halved(services):
    services.engine.most_bytes = 20_000  # less than one scene
    assert_true_red(opened(via="earth-engine", window=JULY))
    assert services.engine.refused > 0


@pytest.mark.parametrize("fault", [Refusal(429, "Too Many Requests"), Refusal(503, "Unavailable"), DROP, CUT])
@pytest.mark.parametrize("step", ["computePixels", "value:compute", "search", "token", "assets", "power"])
def test_passing_faults_are_retried(services, step, fault):
    server = services.engine if "compute" in step else services.web
    server.faults += [(step, fault)] * 2
    if step == "assets":  # also once the link is signed and the file's size is known
        server.faults += [(step, None)] * 5 + [(step, fault), (step, None), (step, None), (step, fault)]
    services.web.expire_token()
    if step == "power":
        rain = catalog.open_weather_product(Source(catalog="nasa-power"), JULY)["rain"]
        np.testing.assert_allclose(rain.read(FARM)[:, 0, 0], world.weather("rain", rain.day))
    else:
        assert_true_red(opened(via="earth-engine" if "compute" in step else "stac", window=JULY))
    assert not server.faults


def test_a_stalled_request_times_out_and_requests_are_capped(services, tmp_path, monkeypatch):
    own_catalog(tmp_path, monkeypatch, "services: {earth-engine: {timeout_s: 0.6, concurrency: 2}}")
    stack = opened(via="earth-engine")
    services.engine.delay = 0.02
    assert_true_red(stack)
    assert services.engine.busiest == 2
    services.engine.faults.append(("computePixels", STALL))
    before = len(services.engine.calls("computePixels"))
    opened("openet", "et", JULY).read(FARM)
    assert len(services.engine.calls("computePixels")) >= before + 2


def test_an_expired_link_is_signed_again_and_no_token_is_kept(services, caplog):
    caplog.set_level(logging.DEBUG, "rasterio"), caplog.set_level(logging.DEBUG, "odc")
    assert_true_red(opened(window=JULY))
    services.web.expire_token()
    stack = opened()
    assert_true_red(stack)
    assert "Failed to load" not in caplog.text
    services.web.faults += [("assets", Refusal(403, "Signature not valid"))] * 200
    with pytest.raises(ServiceError, match="run the command again") as refusal:
        opened(band="nir", window=JULY).read(FARM)
    kept = b"".join(path.read_bytes() for path in services.cache.rglob("*.*")) + pickle.dumps(stack)
    assert "secret" not in f"{caplog.text} {refusal.value} {stack.inputs} {kept}"


def test_a_reader_that_is_loaded_after_the_first_read_logs_no_token(services, caplog):
    assert_true_red(opened(window=JULY))
    late = logging.getLogger("odc.loaded_later")
    opened(band="nir", window=JULY).read(FARM)
    late.error("cannot open %s", "https://example.org/B04.tif?sig=secret")
    assert "B04.tif" in caplog.text and "secret" not in caplog.text


def test_a_link_on_azure_is_signed_for_its_own_container(services, monkeypatch):
    """As Microsoft's SDK does. MODIS's collections name another container than that of their GeoTIFFs."""
    monkeypatch.setattr(
        "geoda.sources.catalog.services.web.read_raster", lambda service, link, read, sign: read(sign(None))
    )
    link = "https://modiseuwest.blob.core.windows.net/modis-061-cogs/MCD15A3H/Lai_500m.tif"  # never opened
    backend = Stac(entries.service("planetary-computer"), "modis-15A3H-061", assets=("Lai_500m",))
    granule = backend.granules(world.REGION, (JULY.first_day, JULY.last_day))[0]
    granule.details["assets"]["Lai_500m"]["href"] = link
    monkeypatch.setattr("geoda.sources.catalog.services.stac.with_file", lambda link, reader: link)
    signed = backend._read(granule, "Lai_500m", None)
    assert [path for path, *_ in services.web.calls("/token")] == ["/token/modiseuwest/modis-061-cogs"]
    assert signed == f"{link}?se=soon&sig={services.web.tokens[-1]}"


def test_landsat_tier_2_is_left_out_as_on_earth_engine(services):
    good, poor = [one for one in services.web.collections["landsat-c2-l2"] if one.time[:7] == "2021-07"][:2]
    services.web.collections["landsat-c2-l2"] = [
        replace(image, properties=image.properties | {"landsat:collection_category": tier})
        for image, tier in ((good, "T1"), (poor, "T2"))
    ]
    assert opened("landsat-8", window=JULY).day.astype(str).tolist() == [good.time[:10]]


def test_months_that_a_service_lacks_are_told(services):
    summer = Window(world.REGION, date(2021, 5, 1), date(2021, 9, 30))
    assert opened("modis-lai", "lai", summer).notes == []
    held = services.web.collections["modis-15A3H-061"]
    services.web.collections["modis-15A2H-061"] = [image for image in held if image.time < "2021-06-26"]
    (note,) = opened("modis-lai-8day", "lai", summer).notes
    assert "planetary-computer has no image, clear or cloudy, from 2021-06-18 to 2021-09-30" in note
    assert isinstance(note, Doubt) and "`via: earth-engine`" in note
    (note,) = opened("modis-lai-8day", "lai", replace(summer, first_day=date(2021, 1, 1))).notes
    assert not isinstance(note, Doubt)  # its middle has images
    (note,) = opened("openet", "et", Window(world.REGION, date(2021, 11, 1), date(2022, 3, 31))).notes
    assert "from 2022-01-01 to 2022-03-31." in note  # December's image covers all of it


def test_worldcereal_for_another_year_is_told(services):
    assert opened("worldcereal", "class", band="maize").notes == []
    later = Window(world.REGION, date(2024, 1, 1), date(2024, 12, 31))
    (note,) = opened("worldcereal", "class", later, band="maize").notes
    assert note == "worldcereal is a map of 2021, but the crop is that of 2024."


def test_items_without_projection_fields_take_the_grid_of_their_file(services):
    services.web.projection_fields = False
    assert_true_red(opened(window=JULY))


def test_an_interrupted_download_resumes_and_damage_is_never_read(services):
    services.engine.faults += [("computePixels", None)] * 3 + [("computePixels", DROP)] * 99
    with pytest.raises(ServiceError):
        opened(via="earth-engine").read(FARM)
    whole = sorted(services.cache.rglob("*.npz"))
    assert len(whole) == 3 and not list(services.cache.rglob("*.part"))
    os.truncate(whole[0], whole[0].stat().st_size // 2)
    services.engine.faults.clear(), services.engine.log.clear()
    assert_true_red(opened(via="earth-engine"))
    assert len(services.engine.calls("computePixels")) == 6 * 2 - 2  # months and bands, less the sound files


def test_what_was_fetched_soon_after_its_date_expires(services):
    opened(via="earth-engine")
    for path in services.cache.rglob("*.json"):
        os.utime(path, (0, np.datetime64("2022-01-05", "s").astype(int)))
    services.engine.log.clear()
    opened(via="earth-engine")
    assert services.engine.calls("value:compute")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"window": Window((10, 50, 10.1, 50.1), date(2021, 1, 1), date(2021, 9, 1))},
            "no image.*via: earth-search",
        ),
        (
            {"via": "earth-engine", "window": Window(world.REGION, date(2019, 1, 1), date(2019, 9, 1))},
            "no image",
        ),
        ({"name": "openet", "quantity": "et", "window": Window((10, 50, 11, 51))}, "does not cover.*wapor"),
        ({"name": "landsat-9", "window": JULY}, "runs from 2021-10-31"),
        ({"name": "esa-cci", "quantity": "soil_moisture"}, "product: esa-cci"),
        ({"name": "smap-l3", "quantity": "lai"}, "has no lai.*modis-lai"),
        ({"name": "worldcereal", "quantity": "class"}, "Set `band`"),
        ({"name": "openet", "quantity": "et", "via": "stac"}, "Set `via` to earth-engine"),
        ({"window": Window()}, "Add `region`"),
    ],
)
def test_what_cannot_be_had_is_refused_with_the_fix(services, keys, message):
    with pytest.raises(InputError, match=message):
        opened(**keys)


@pytest.mark.parametrize(
    ("fault", "kind", "message"),
    [
        (Refusal(401, "Invalid credentials"), InputError, "earthengine authenticate"),
        (
            Refusal(403, "Earth Engine API has not been used in project 1"),
            InputError,
            "enable the Earth Engine API",
        ),
        (Refusal(429, "Quota exceeded"), ServiceError, "quota is used up"),
    ],
)
def test_earth_engine_refusals_say_what_to_do(services, fault, kind, message):
    services.engine.faults += [("value:compute", fault)] * 20
    with pytest.raises(kind, match=message):
        opened(via="earth-engine")


def test_no_project_says_what_to_do(services, monkeypatch):
    monkeypatch.delenv("GEODA_EARTH_ENGINE_PROJECT")
    with pytest.raises(InputError, match="earthengine set_project"):
        opened(via="earth-engine")


def test_no_sign_in_says_what_to_do(services):
    import ee

    ee.Reset()
    refusal = ee.EEException("Please authorize access to your Earth Engine account")
    with (
        patch("ee.Initialize", side_effect=refusal),
        pytest.raises(InputError, match="earthengine authenticate"),
    ):
        opened(via="earth-engine")


def test_a_users_own_collection(services):
    ee = earth_engine_login.call(entries.service("earth-engine"), lambda ee: ee)
    own = ee.ImageCollection("MODIS/061/MCD15A3H").select("Lai").map(lambda image: image.multiply(0.1))
    stack = pickle.loads(pickle.dumps(catalog.open_product(Source(data=own), "lai", JULY)))
    ee.Reset()  # as in a new worker
    expected = [world.lai(day + 2, (8, 8)) for day in stack.day]
    np.testing.assert_allclose(stack.read(world.SINUSOIDAL), expected, atol=0.051)

    chosen = ee.ImageCollection("COPERNICUS/S2_SR_HARMONIZED").filterDate("2021-06-01", "2021-08-01")
    stack = catalog.open_product(Source(data=chosen, product="sentinel-2", band="red"), "reflectance", SEASON)
    assert len(stack.day) == 3
    assert_true_red(stack)


def test_a_users_catalog_adds_a_product_and_a_wrong_scale_is_caught(services, tmp_path, monkeypatch):
    entry = """products:
      my-lai: {title: Mine, kind: lai, step: 4-day, bands: {lai: {scale: 0.1}},
               routes: [{service: earth-engine, collection: MODIS/061/MCD15A3H, bands: {lai: Lai}}]}
      slipped: {like: my-lai, bands: {lai: {scale: 10}}}"""
    own_catalog(tmp_path, monkeypatch, entry)
    np.testing.assert_array_equal(
        opened("my-lai", "lai", JULY).read(FARM),
        opened("modis-lai", "lai", JULY, via="earth-engine").read(FARM),
    )
    with pytest.raises(InputError, match="Correct `scale`"):
        opened("slipped", "lai", JULY).read(FARM)


@pytest.mark.parametrize("via", ROUTES[:2])
def test_blocks_tiles_and_cloud_buffers_join_without_seams(services, monkeypatch, via):
    monkeypatch.setattr("geoda.sources.catalog.remote.FINE_BLOCK", 56)
    monkeypatch.setattr("geoda.sources.catalog.services.blocks.SQUARE", 16)
    assert_true_red(opened(via=via, window=JULY))
    stack = opened(via=via, window=JULY, cloud_buffer=30)
    starts = range(0, 36, 12)
    tiles = [[stack.read(FARM[top : top + 12, left : left + 12]) for left in starts] for top in starts]
    np.testing.assert_array_equal(np.block(tiles), stack.read(FARM))
    # A square of 6 pixels, widened by 3 on each side, with 4 pixels in each rounded corner.
    assert np.isnan(np.block(tiles)).sum() - np.isnan(true_red(stack.day)).sum() == 4 * 18 + 4 * 4
