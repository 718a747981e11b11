"""A user's program, written for geoda 0.1.0. It must run as it is: never edit it."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import rioxarray
import xarray as xr

import geoda
from geoda.recipe import load
from geoda.sources import catalog

paths = sorted(Path("scenes").glob("*_LEAF.tif"))
dates = pd.DatetimeIndex([path.name[:10] for path in paths], name="time")
scenes = [rioxarray.open_rasterio(path)[0] for path in paths]
stack = (xr.concat(scenes, dates) * 0.001).drop_sel(time="2021-07-25").to_dataset(name="lai")

lazy = geoda.assimilate(
    stack,
    weather=pd.read_csv("weather.csv"),
    crop="maize",
    sowing="2021-05-01",
    soil="silt loam",
    filter="enkf",
    observations=[{"variable": "lai", "error": {"absolute": 0.5}}],
    memory="1GB",
)
pixels = lazy.compute()
part = pixels[["yield", "et"]].isel(x=slice(0, 4))
part["productivity"] = (100 * part["yield"] / part["et"]).assign_attrs(
    long_name="grain per ET", units="kg/m3"
)
geoda.write(part, "part", workers=1)

fields = geoda.run(
    {
        "level": "field",
        "fields": {"data": gpd.read_file("fields.gpkg"), "id": "name"},
        "crop": "maize",
        "season": {"sowing": "2021-05-01", "as_of": "2021-07-31"},
        "weather": "weather.csv",
        "observations": [{"variable": "lai", "product": "own-lai", "path": "scenes"}],
        "filter": "enkf",
        "output": {"daily": ["lai"]},
    },
    output="forecast",
    workers=1,
)

title = catalog.entry("own-lai").title
name = load("recipe_0.1.0.yaml").name
try:
    geoda.run("absent.yaml")
except geoda.InputError as error:
    refusal = str(error)
