"""A first recipe for a region, a crop and a year, on products that cover them."""

import json
from dataclasses import dataclass
from datetime import date, timedelta

from shapely import Polygon, box

from geoda.core.errors import InputError
from geoda.formats.rasters.geometry import Bounds, moved
from geoda.sources.catalog import entries
from geoda.sources.catalog.services.blocks import overlaps
from geoda.sources.catalog.shortfalls import has_all_of

# Roughly, and rather too small: a box round the United States would take in Ontario and Sonora, which
# their products leave empty.
CONTIGUOUS_US = [
    (-125, 48.3), (-123, 48.3), (-122.8, 49), (-95.2, 49), (-89.5, 47.9), (-84.6, 46.4), (-82.5, 45),
    (-82.5, 42.9), (-83.2, 42.2), (-83, 41.7), (-79, 42.7), (-79, 43.4), (-76.4, 43.7), (-74.8, 45),
    (-71.5, 45), (-69.2, 47.3), (-67.9, 47), (-67, 44.6), (-69.5, 41), (-75, 35), (-79.8, 25), (-82, 24.5),
    (-97.2, 26), (-99.1, 26.5), (-99.5, 27.6), (-101.4, 29.8), (-104.5, 29.8), (-106.5, 31.8), (-108.2, 31.8),
    (-108.2, 31.4), (-111, 31.4), (-114.8, 32.5), (-114.7, 32.73), (-117.3, 32.55), (-121, 34), (-125, 40),
]  # fmt: skip

# Month and day in the north at 40 degrees, and in the south. They are first guesses, which the recipe says.
SOWING = {
    "maize": ((5, 1), (10, 20)),
    "soybean": ((5, 15), (11, 10)),
    "wheat": ((4, 15), (6, 1)),
    "winter_wheat": ((10, 10), (5, 15)),
    "barley": ((4, 10), (6, 1)),
    "cotton": ((5, 1), (10, 20)),
    "potato": ((4, 20), (10, 10)),
    "rapeseed": ((5, 10), (5, 1)),
    "rice": ((5, 1), (10, 25)),
    "sorghum": ((5, 25), (11, 10)),
    "sugar_beet": ((4, 10), (9, 20)),
    "sunflower": ((5, 1), (10, 15)),
}
# Where it is hot, these are sown in autumn.
COOL_SEASON = ("wheat", "winter_wheat", "barley", "potato", "rapeseed", "sugar_beet")
TROPICS = 23.5  # degrees
WIDE_KM2 = 10_000  # beyond this, 10 m imagery is a download of hundreds of gigabytes
MAIN_GROWTH = (timedelta(30), timedelta(240))  # after sowing


@dataclass(frozen=True)
class Start:
    region: str  # as YAML
    bounds: Bounds
    crop: str  # one name, `auto`, or a list as YAML
    years: list[int]  # of the harvests, ascending
    sowing: date | None  # of the first
    earth_engine: bool
    images: tuple[str, ...] = ()  # the user's own, as entries of `observations`
    weather: str | None = None  # the user's own, as YAML

    @property
    def is_named(self) -> bool:
        return self.crop != "auto" and not self.crop.startswith("[")


def recipe_text(start: Start) -> str:
    first, last = start.years[0], start.years[-1]
    is_found = not start.sowing and (bool(start.images) or not start.is_named)
    crop = start.crop if start.crop in SOWING or not is_found else "maize"
    sowing = start.sowing or guess_sowing(crop, first, *box(*start.bounds).centroid.coords[0])
    sowings = [sowing + timedelta(round(365.25 * (year - first))) for year in start.years]
    if sowings[-1] > date.today():
        raise InputError(
            f"The crop of {last} is not sown until about {sowings[-1]}. Choose an earlier --year."
        )
    span = f"{first}-{last}" if last > first else f"{first}"
    listed = span if len(start.years) == last - first + 1 else start.years
    years = f"\nyears: {listed}  # of the harvests; the sowing date repeats in each" if last > first else ""
    if start.earth_engine:
        account = (
            "It uses Earth Engine: run `earthengine authenticate` and `earthengine set_project NAME` once."
        )
    else:
        account = (
            "It needs no account. `geoda init --via earth-engine` offers finer weather and more products."
        )
    guessed = "" if start.sowing else "  # a guess from the latitude: correct it, or give `years` instead"
    season = f"sowing: {sowing}{guessed}\n  sowing_sd: {7 if start.sowing else 14}  # days"
    if is_found:
        years, season = f"\nyears: {listed}  # of the harvests", "sowing: auto  # or a date"
    region = f"region: {start.region}"
    soil = "# Or a texture class, such as `soil: silt loam`, or your own table.\n"
    soil += f"soil: {{catalog: soilgrids{_via(start)}}}"
    if start.images:
        region = region if start.region.startswith("[") else f"fields: {start.region}"
        soil = (
            "# Left out, the soil is a loam with a wide prior.\n# soil: silt loam  # or {catalog: soilgrids}"
        )
    return f"""\
# Run with `geoda map`, or look first with `geoda check`. `geoda catalog` lists other products.
# {account}
version: 1
name: {quoted(f"{start.crop if start.is_named else 'crops'}-{span}")}
{region}{years}

{_crop(start)}

season:
  {season}

{_weather(start)}

{soil}

management:
  irrigation: none  # or auto, estimate, or a table of events

observations:
{_observations(start, sowings)}

output:
  path: out
"""


def guess_sowing(crop: str, year: int, longitude: float, latitude: float) -> date:
    if crop not in SOWING:
        raise InputError(f"There is no usual sowing date for {crop}. Give one with --sowing YYYY-MM-DD.")
    if crop == "rapeseed" and -12 < longitude < 30 and 43 < latitude < 60:
        return date(year - 1, 8, 25)  # Europe grows the winter form
    if crop == "rapeseed" and 0 <= latitude < 35:
        month, day = 10, 20
    elif abs(latitude) < TROPICS and crop not in COOL_SEASON:
        month, day = (6, 15) if latitude >= 0 else (11, 1)  # with the rains
    elif 0 <= latitude < 32 and crop in COOL_SEASON:
        month, day = 11, 15  # in the cool season
    else:
        month, day = SOWING[crop][0 if latitude >= 0 else 1]
    return date(year - (month >= 9), month, day)


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _via(start: Start) -> str:
    return ", via: earth-engine" if start.earth_engine else ""


def _covers(name: str, start: Start, first_day: date) -> bool:
    product = entries.entry(name)
    return overlaps(product.extent, start.bounds) and (product.period[0] or date.min) <= first_day


def _in_us(start: Start) -> bool:
    return Polygon(CONTIGUOUS_US).contains(box(*start.bounds).centroid)


def _crop(start: Start) -> str:
    if not start.is_named:
        return (
            f"# Found from the images. A short list, such as [maize, soybean], is surer.\ncrop: {start.crop}"
        )
    if start.images:
        return f"crop: {start.crop}"
    cdl = entries.entry("cdl")
    first, last = start.years[0], start.years[-1]
    codes = [code for code, crop in (cdl.classes | cdl.named_classes).items() if crop == start.crop]
    published = last < date.today().year - (date.today().month < 3)
    open_until = next(route.period[1] for route in cdl.routes if route.service != "earth-engine")
    reachable = start.earth_engine or open_until is None or last <= open_until.year
    alone = f"Where all of the region is this crop, write `crop: {start.crop}`."
    if codes and _in_us(start) and first >= 2008 and published and reachable:
        classes = ", ".join(f"{code}: {start.crop}" for code in codes)
        year = f", year: {first}" if first == last else ""
        source = f"catalog: cdl{_via(start)}{year}, classes: {{{classes}}}"
        return f"# Pixels that the Cropland Data Layer calls {start.crop}.\n# {alone}\ncrop: {{{source}}}"
    if start.earth_engine and start.years == [2021] and start.crop in entries.entry("worldcereal").bands:
        source = f"catalog: worldcereal, band: {start.crop}, classes: {{100: {start.crop}}}"
        return f"# Pixels that WorldCereal gives to this crop.\n# {alone}\ncrop: {{{source}}}"
    return (
        f"# No map of {start.crop} covers this place and time, so ALL cropland is taken to be {start.crop}.\n"
        f"# Better: your own crop map, or `fields`. {alone}\n"
        f"crop: {{catalog: worldcover{_via(start)}, classes: {{40: {start.crop}}}}}"
    )


def _weather(start: Start) -> str:
    if start.weather:
        return f"weather: {start.weather}"
    if not start.earth_engine:
        return "# Cells of 55 km: your own station is better for rain.\nweather: {catalog: nasa-power}"
    return f"weather: {{catalog: {'gridmet' if _in_us(start) else 'era5-land'}}}"


def _is_whole(name: str, start: Start, sowings: list[date]) -> bool:
    """Whether the service that will be asked has no known hole in any of the seasons."""
    routes = entries.entry(name).routes
    route = next(each for each in routes if (each.service == "earth-engine") == start.earth_engine)
    return all(has_all_of(route, (day + MAIN_GROWTH[0], day + MAIN_GROWTH[1])) for day in sowings)


def _observations(start: Start, sowings: list[date]) -> str:
    if start.images:
        return "\n".join(f"  - {entry}" for entry in start.images)
    sowing = sowings[0]
    west, south, east, north = moved(start.bounds, "EPSG:4326", "EPSG:6933")  # an equal-area projection
    wide = (east - west) * (north - south) / 1e6 > WIDE_KM2
    why = ""
    if wide and _covers("modis-lai", start, sowing):
        if _is_whole("modis-lai", start, sowings):
            return f"  - {{variable: lai, catalog: modis-lai{_via(start)}}}  # 500 m, as the region is large"
        why = (
            "  # MODIS would suit a region this large, but the open service lacks months of the season.\n"
            "  # Far less to fetch, with an account: {variable: lai, catalog: modis-lai, via: earth-engine}\n"
        )
    # Sentinel-2's surface reflectance is global only from 2019.
    names = [*(["sentinel-2"] if sowing.year >= 2019 and not why else []), "landsat", "landsat-7"]
    name = next((name for name in names if _covers(name, start, sowing)), None)
    if name is None:
        raise InputError(f"No imagery in the catalog goes back to {sowing}. Choose a --year from 2000 on.")
    source = f"catalog: {name}{_via(start)}, cloud_buffer: 60"
    return f"{why}  - {{variable: ndvi, {source}}}  # metres round clouds"
