"""One generated farm in Iowa in 2021, encoded as each service documents its products.

The names and encodings are written out here, apart from the catalog, so that a slip in either shows.
"""

from functools import cache

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox
from shapely import box

from loopback.earth_engine import MODIS
from loopback.server import Image

REGION = (-93.752, 42.019, -93.748, 42.022)
CENTRE = (-93.75, 42.0205)
DAYS = np.arange("2020-01-01", "2023-01-01", dtype="datetime64[D]")
YEAR = DAYS[366:731]
OVERPASSES = np.arange("2021-04-12", "2021-10-01", 20, dtype="datetime64[D]")
HOMOLOSINE = "+proj=igh +datum=WGS84 +units=m +no_defs"
ELEVATION = 312.5  # m
DEPTHS = [(0, 5), (5, 15), (15, 30), (30, 60), (60, 100), (100, 200)]


def grid(crs, size, pixels, anchor=(0.0, 0.0)):
    """A square round the farm."""
    from pyproj import Transformer

    x, y = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*CENTRE)
    left, top = (
        round((v - a) / size + s * pixels / 2) * size + a
        for v, a, s in zip((x, y), anchor, (-1, 1), strict=True)
    )
    return GeoBox((pixels, pixels), Affine(size, 0, left, 0, -size, top), crs)


UTM_10, UTM_30 = grid("EPSG:32615", 10, 60), grid("EPSG:32615", 30, 20, (15, 15))
HAMBURG = GeoBox((20, 20), Affine(1e-4, 0, 10.099, 0, -1e-4, 53.251), "EPSG:4326")
SINUSOIDAL, COARSE = grid(MODIS, 463.312716528, 8), grid("EPSG:4326", 0.1, 6, (0.05, 0.05))


def weather(name, days):
    """degC, mm, MJ/m2/day and m/s."""
    number = days.astype(int)
    season = -np.cos((number - 15) / 365.25 * 2 * np.pi)
    rain = np.where(number % 4 == 0, 9.0 + number % 7, 0.0)
    values = {"tmin": 4 + 14 * season, "tmax": 16 + 14 * season, "dewpoint": 3 + 14 * season, "rain": rain}
    return (values | {"srad": 15 + 8 * season, "wind": 2.5 + 0 * season, "et0": 3 + 2.5 * season})[name]


def power(parameter, days):
    name = {"T2M_MIN": "tmin", "T2M_MAX": "tmax", "PRECTOTCORR": "rain", "T2MDEW": "dewpoint", "WS2M": "wind"}
    return weather(name[parameter], days) if parameter in name else weather("srad", days) / 3.6


def lai(day, shape):
    """Better to the east."""
    peak = np.broadcast_to(np.linspace(1.5, 5.5, shape[1]), shape)
    peak_day = np.datetime64("2021-07-25" if day <= YEAR[-1] else "2022-05-25")  # maize, then winter wheat
    return peak * np.exp(-(((day - peak_day).astype(int) / 42) ** 2))


def reflectance(day, shape):
    cover = 1 - np.exp(-0.6 * lai(day, shape))
    return {"red": 0.14 - 0.115 * cover, "nir": 0.2 + 0.3 * cover}


def moisture(day):
    return 0.3 - 0.02 * (day.astype(int) % 4)


def daily_et(day):
    return 1 + lai(day, (1, 2))[0, 1] * 0.8


def cloud(day, shape):
    """A block of cloud on every other pass, over the middle of the farm."""
    cloudy = np.zeros(shape, bool)
    if day.astype(int) % 40 < 20:
        cloudy[shape[0] * 2 // 5 : shape[0] // 2, shape[1] * 2 // 5 : shape[1] // 2] = True
    return cloudy


def sentinel(day, added):
    """Stored red, near infrared and scene classes. The north-west of the farm is outside the swath."""
    bands = {}
    for name, values in reflectance(day, (60, 60)).items():
        stored = (np.round(np.where(cloud(day, (60, 60)), 0.6, values) * 1e4) + added).astype("uint16")
        stored[:18, :18] = 0
        bands[name] = stored
    return bands | {"scl": np.where(cloud(day, (30, 30)), 9, 4).astype("uint8")}


def added(day):
    """Every other scene has been reprocessed, and so carries the offset."""
    return 1000 * (day.astype(int) % 60 < 30)


def landsat(day):
    bands = {name: np.round((values + 0.2) / 2.75e-5) for name, values in reflectance(day, (20, 20)).items()}
    bands["qa"] = np.where(cloud(day, (20, 20)), 22280, 21824)
    return {name: stored.astype("uint16") for name, stored in bands.items()}


def hls(day, scale):
    bands = {name: values / scale for name, values in reflectance(day, (20, 20)).items()}
    bands = {
        name: values.astype("float32") if scale == 1 else values.round().astype("int16")
        for name, values in bands.items()
    }
    return bands | {"qa": np.where(cloud(day, (20, 20)), 2, 64).astype("uint8")}


def modis_lai(day):
    stored = np.round(lai(day + 2, (8, 8)) * 10).astype("uint8")
    return {"lai": stored, "fpar": stored, "qc": np.zeros((8, 8), "uint8")}


def modis_index(day):
    """Of the middle of 16 days. The northern row is cloudy."""
    red, nir = reflectance(day + 8, (8, 8)).values()
    indices = {"ndvi": (nir - red) / (nir + red), "evi": 2.5 * (nir - red) / (nir - 1.5 * red + 1)}
    flags = np.repeat([3, 1, 0, 0, 0, 0, 0, 0], 8).reshape(8, 8).astype("int8")
    return {name: np.round(values * 1e4).astype("int16") for name, values in indices.items()} | {"qa": flags}


def smap(day):
    """The retrieval is skipped until March. Bit 3 concerns only the freeze-thaw product."""
    return {"am": moisture(day) + 0.01, "pm": moisture(day) - 0.01, "flag": 8 if day > YEAR[60] else 7}


def crops(shape, west, east):
    return np.where(np.arange(shape[1]) < shape[1] // 2, west, east).astype("uint8") + np.zeros(
        shape, "uint8"
    )


def series(days, place, bands, names, hour="00:00", **properties):
    """`names` maps what `bands(day)` gives to the service's names, several to one with spaces."""
    images = []
    for day in days:
        given = bands(day)
        named = {own: given[role] for role, all_names in names.items() for own in all_names.split()}
        filled = {
            name: value if np.ndim(value) else np.full(place.shape, value) for name, value in named.items()
        }
        own = {name: value(day) if callable(value) else value for name, value in properties.items()}
        images.append(Image(f"{hour[:2]}_{day}".replace("-", ""), f"{day}T{hour}:00", place, filled, own))
    return images


def daily_weather(place, days=DAYS, hour="00:00", **encodings):
    values = {band: encode(lambda name: weather(name, days)) for band, encode in encodings.items()}
    index = {day: position for position, day in enumerate(days)}
    bands = lambda day: {band: values[band][index[day]] for band in values}  # noqa: E731
    return series(days, place, bands, {band: band for band in values}, hour)


def soil(names, value):
    place = grid(HOMOLOSINE, 250, 12)
    return Image("soil", None, place, {name: np.full(place.shape, value(top)) for name, top in names.items()})


SOIL = {
    "sand": lambda top: np.int16(300),
    "clay": lambda top: np.int16(220 + top),
    "bdod": lambda top: np.int16(140),
}
SOIL |= {"soc": lambda top: np.int16(250 - 2 * top)}


@cache
def engine_assets():
    masked = lambda day: {name: np.ma.masked_equal(v, 0) for name, v in sentinel(day, 0).items()}  # noqa: E731
    oli = {"red": "SR_B4 SR_B2 SR_B3 SR_B6 SR_B7", "nir": "SR_B5", "qa": "QA_PIXEL"}
    etm = {"red": "SR_B3 SR_B1 SR_B2 SR_B5 SR_B7", "nir": "SR_B4", "qa": "QA_PIXEL"}
    eight_day, months = YEAR[::8], np.arange("2021-01", "2022-01", dtype="datetime64[M]")
    dekads = [month.astype("datetime64[D]") + first for month in months for first in (0, 10, 20)]
    month_days = lambda day: ((day.astype("datetime64[M]") + 1).astype("datetime64[D]") - day).astype(int)  # noqa: E731
    level_4 = lambda day: {"sm": moisture(day), "kelvin": 273.15 + weather("tmin", day) + 6}  # noqa: E731
    openet = series(
        months.astype("datetime64[D]"),
        UTM_30,
        lambda day: {"et": round(daily_et(day + 14) * month_days(day))},
        {"et": "et_ensemble_mad"},
    )
    rain = daily_weather(grid("EPSG:4326", 0.05, 8), precipitation=lambda of: 2 * of("rain"))
    assets = {
        "COPERNICUS/S2_SR_HARMONIZED": series(
            OVERPASSES,
            UTM_10,
            masked,
            {"red": "B4 B2 B3 B5 B11 B12", "nir": "B8 B8A B6 B7", "scl": "SCL"},
            "17:10",
        ),
        "LANDSAT/LC08/C02/T1_L2": series(OVERPASSES + 3, UTM_30, landsat, oli, "16:55"),
        "LANDSAT/LC09/C02/T1_L2": series(
            [*YEAR[[310, 326]], *OVERPASSES + 365], UTM_30, landsat, oli, "16:55"
        ),
        "LANDSAT/LE07/C02/T1_L2": series(OVERPASSES + 11, UTM_30, landsat, etm, "16:20"),
        "NASA/HLS/HLSL30/v002": series(
            OVERPASSES + 3,
            UTM_30,
            lambda day: hls(day, 1),
            {"red": "B4 B2 B3 B6 B7", "nir": "B5", "qa": "Fmask"},
            "16:55",
        ),
        "NASA/HLS/HLSS30/v002": series(
            OVERPASSES,
            UTM_30,
            lambda day: hls(day, 1),
            {"red": "B4 B2 B3 B5 B11 B12", "nir": "B8A", "qa": "Fmask"},
            "17:10",
        ),
        "MODIS/061/MCD15A3H": series(
            YEAR[::4], SINUSOIDAL, modis_lai, {"lai": "Lai", "fpar": "Fpar", "qc": "FparLai_QC"}
        ),
        "MODIS/061/MOD15A2H": series(
            eight_day, SINUSOIDAL, modis_lai, {"lai": "Lai_500m", "fpar": "Fpar_500m", "qc": "FparLai_QC"}
        ),
        "MODIS/061/MOD13Q1": series(
            YEAR[::16], SINUSOIDAL, modis_index, {"ndvi": "NDVI", "evi": "EVI", "qa": "SummaryQA"}
        ),
        "MODIS/061/MOD16A2GF": [],
        "MODIS/061/MOD16A2": series(
            eight_day,
            SINUSOIDAL,
            lambda day: {"et": round(daily_et(day) * 10 * min(8, (YEAR[-1] - day).astype(int) + 1)), "qc": 0},
            {"et": "ET", "qc": "ET_QC"},
        ),
        "projects/openet/assets/ensemble/conus/gridmet/monthly/v2_1": openet,
        "projects/openet/assets/ensemble/conus/gridmet/monthly/v2_0": openet,
        "FAO/WAPOR/3/L1_AETI_D": series(
            dekads,
            grid("EPSG:4326", 0.003, 8),
            lambda day: {"et": round(daily_et(day) * 10)},
            {"et": "L1-AETI-D"},
        ),
        "NASA/SMAP/SPL3SMP_E/005": series(
            YEAR[::2],
            COARSE,
            smap,
            {
                "am": "soil_moisture_am",
                "pm": "soil_moisture_pm",
                "flag": "retrieval_qual_flag_am retrieval_qual_flag_pm",
            },
            "12:00",
        ),
        "NASA/SMAP/SPL4SMGP/008": [
            image
            for hour in ("10:30", "22:30")
            for image in series(
                YEAR, COARSE, level_4, {"sm": "sm_surface", "kelvin": "soil_temp_layer1"}, hour
            )
        ],
        "ECMWF/ERA5_LAND/DAILY_AGGR": daily_weather(
            COARSE,
            temperature_2m_min=lambda of: of("tmin") + 273.15,
            temperature_2m_max=lambda of: of("tmax") + 273.15,
            dewpoint_temperature_2m=lambda of: of("dewpoint") + 273.15,
            total_precipitation_sum=lambda of: of("rain") / 1000 - 1e-9,
            surface_solar_radiation_downwards_sum=lambda of: of("srad") * 1e6,
        ),
        "IDAHO_EPSCOR/GRIDMET": daily_weather(
            grid("EPSG:4326", 1 / 24, 8),
            hour="06:00",
            tmmn=lambda of: of("tmin") + 273.15,
            tmmx=lambda of: of("tmax") + 273.15,
            pr=lambda of: of("rain"),
            srad=lambda of: of("srad") * 1e6 / 86400,
            vs=lambda of: of("wind") * np.log(67.8 * 10 - 5.42) / 4.87,
            eto=lambda of: of("et0"),
        ),
        "NASA/ORNL/DAYMET_V4": daily_weather(
            grid("+proj=lcc +lat_0=42.5 +lon_0=-100 +lat_1=25 +lat_2=60 +datum=WGS84", 1000, 8),
            DAYS[np.datetime64("2020-12-31") != DAYS],
            tmin=lambda of: of("tmin"),
            tmax=lambda of: of("tmax"),
            prcp=lambda of: of("rain"),
            srad=lambda of: of("srad") * 1e6 / 45000,
            dayl=lambda of: 45000 + 0 * of("rain"),
            vp=lambda of: 610.8 * np.exp(17.27 * of("dewpoint") / (of("dewpoint") + 237.3)),
        ),
        "UCSB-CHG/CHIRPS/DAILY": rain,
        "UCSB-CHC/CHIRPS/V3/DAILY_RNL": rain,
        "USDA/NASS/CDL": cdl(),
        "JRC/D5/EUCROPMAP/V1": [
            Image("2022", "2022-01-01T00:00:00", HAMBURG, {"classification": np.full((20, 20), 216, "int16")})
        ],
        "ESA/WorldCover/v200": worldcover("Map"),
        "ESA/WorldCereal/2021/MODELS/v100": [
            Image(
                f"{product}_{season}",
                "2021-01-01T00:00:00",
                UTM_10,
                {"classification": crops((60, 60), *codes)},
                {"product": product, "season": season},
            )
            for product, season, codes in [
                ("maize", "tc-maize-main", (100, 0)),
                ("maize", "tc-maize-second", (100, 100)),
                ("wintercereals", "tc-wintercereals", (0, 100)),
                ("springcereals", "tc-springcereals", (0, 0)),
                ("temporarycrops", "tc-annual", (100, 100)),
                ("irrigation", "tc-maize-main", (0, 100)),
                ("irrigation", "tc-wintercereals", (0, 0)),
            ]
        ],
        "TIGER/2018/Counties": [
            {
                "type": "Feature",
                "geometry": box(west, 41.9, west + 0.3, 42.2).__geo_interface__,
                "properties": {"GEOID": code, "NAME": "Generated"},
            }
            for code, west in (("01015", -94.05), ("01169", -93.75), ("01127", -93.45))
        ],
    }
    for name, value in SOIL.items():
        names = {f"{name}_{top}-{bottom}cm_mean": top for top, bottom in DEPTHS}
        assets[f"projects/soilgrids-isric/{name}_mean"] = soil(names, value)
    for name, mean in (("wv0033", 0.32), ("wv1500", 0.15)):
        image = assets[f"ISRIC/SoilGrids250m/v2_0/{name}"] = soil({}, None)
        for statistic, shift in (("mean", 0), ("Q0_05", -0.05), ("Q0_95", 0.05)):
            for top, bottom in DEPTHS:
                image.bands[f"val_{top}_{bottom}cm_{statistic}"] = np.full((12, 12), mean + shift)
    return assets


def cdl():
    """Maize in the west of the farm and soybean in the east in 2021, and winter wheat in 2022."""
    codes = {2020: (5, 1), 2021: (1, 5), 2022: (24, 24)}
    days = [np.datetime64(f"{year}-01-01") for year in codes]
    bands = lambda day: {"class": crops((30, 30), *codes[day.item().year])}  # noqa: E731
    return series(days, grid("EPSG:5070", 30, 30, (15, 15)), bands, {"class": "cropland"})


def worldcover(band):
    place, version = grid("EPSG:4326", 1 / 12000, 100), {"esa_worldcover:product_version": "2.0.0"}
    return [Image("2021", "2021-01-01T00:00:00", place, {band: crops((100, 100), 40, 10)}, version)]


@cache
def stac_collections():
    scenes = lambda names, bands, **more: series(OVERPASSES, UTM_10, bands, names, "17:10", **more)  # noqa: E731
    baseline = {"s2:processing_baseline": lambda day: "05.00" if added(day) else "03.00"}
    rich = {
        "red": "red blue green rededge1 swir16 swir22",
        "nir": "nir nir08 rededge2 rededge3",
        "scl": "scl",
    }
    stated = {"raster:bands": [{"scale": 1e-4, "offset": -0.1, "nodata": 0}]}
    usgs = {"red": "red blue green swir16 swir22", "nir": "nir08", "qa": "qa_pixel"}
    modis = {"lai": "Lai_500m", "fpar": "Fpar_500m", "qc": "FparLai_QC"}
    return {
        "sentinel-2-l2a": scenes(
            {"red": "B04 B02 B03 B05 B11 B12", "nir": "B08 B8A B06 B07", "scl": "SCL"},
            lambda day: sentinel(day, added(day)),
            **baseline,
        ),
        "sentinel-2-c1-l2a": scenes(
            rich,
            lambda day: sentinel(day, 1000),
            assets=dict.fromkeys(f"{rich['red']} {rich['nir']}".split(), stated),
        ),
        "landsat-c2-l2": [
            *series(OVERPASSES + 3, UTM_30, landsat, usgs, "16:55", platform="landsat-8"),
            *series(OVERPASSES + 11, UTM_30, landsat, usgs, "16:20", platform="landsat-7"),
            *series(
                [*YEAR[[310, 326]], *OVERPASSES + 365], UTM_30, landsat, usgs, "16:55", platform="landsat-9"
            ),
        ],
        "hls2-l30": series(
            OVERPASSES + 3,
            UTM_30,
            lambda day: hls(day, 1e-4),
            {"red": "B04 B02 B03 B06 B07", "nir": "B05", "qa": "Fmask"},
            "16:55",
        ),
        "hls2-s30": series(
            OVERPASSES,
            UTM_30,
            lambda day: hls(day, 1e-4),
            {"red": "B04 B02 B03 B05 B11 B12", "nir": "B8A", "qa": "Fmask"},
            "17:10",
        ),
        "modis-15A3H-061": series(YEAR[::20], SINUSOIDAL, modis_lai, modis),
        "modis-15A2H-061": series(YEAR[::24], SINUSOIDAL, modis_lai, modis),
        "modis-13Q1-061": series(
            YEAR[::16],
            SINUSOIDAL,
            modis_index,
            {"ndvi": "250m_16_days_NDVI", "evi": "250m_16_days_EVI", "qa": "250m_16_days_pixel_reliability"},
        ),
        "usda-cdl": cdl(),
        "esa-worldcover": worldcover("map"),
    }


def mosaic(tile, place, others=0):
    """A VRT that lists a tile by its relative path, after `others` that lie elsewhere."""
    height, width = place.shape

    def source(path, left):
        return f"""
    <ComplexSource>
      <SourceFilename relativeToVRT="1">./{path}</SourceFilename>
      <SourceBand>1</SourceBand>
      <SourceProperties RasterXSize="{width}" RasterYSize="{height}" DataType="Int16" BlockXSize="{width}" />
      <SrcRect xOff="0" yOff="0" xSize="{width}" ySize="{height}" />
      <DstRect xOff="{left}" yOff="0" xSize="{width}" ySize="{height}" />
      <NODATA>-32768</NODATA>
    </ComplexSource>"""

    far = [source(tile.replace(".tif", f"{n}.tif"), 1000 + n * width) for n in range(others)]
    return f"""<VRTDataset rasterXSize="{1000 + (others + 1) * width}" rasterYSize="{height}">
  <SRS>{HOMOLOSINE}</SRS>
  <GeoTransform>{", ".join(map(str, place.affine.to_gdal()))}</GeoTransform>
  <VRTRasterBand dataType="Int16" band="1">
    <NoDataValue>-32768</NoDataValue>{"".join(far)}{source(tile, 0)}
  </VRTRasterBand>
</VRTDataset>""".encode()


@cache
def web_files():
    files = {}
    for name, value in SOIL.items():
        for top, bottom in DEPTHS:
            folder, layer = f"/isric/soilgrids/latest/data/{name}", f"{name}_{top}-{bottom}cm_mean"
            tile, image = f"{layer}/tileSG-008-020/tileSG-008-020_1-1.tif", soil({name: top}, value)
            files |= {f"{folder}/{layer}.vrt": mosaic(tile, image.grid), f"{folder}/{tile}": image}
    return files
