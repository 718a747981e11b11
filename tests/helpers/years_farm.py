"""A generated farm over several years, with four zones side by side."""

import farm
import numpy as np
import pandas as pd
import scenes
import yaml

YEARS = range(2018, 2022)
VIGOUR = dict(zip(YEARS, (1.0, 0.6, 1.1, 0.8), strict=True))
# Borders that cut through pixels, and a strip that is in no zone.
ZONES = {"01001": (0, 2.5), "01003": (2.5, 5.2), "<b>x": (5.2, 8), "01007": (8, 10.4)}


def write_years_farm(folder, **keys):
    """Gives the recipe's path."""
    for year, vigour in VIGOUR.items():
        series = scenes.maize_lai(vigour * np.tile(np.linspace(2, 4.5, 12), 4), days=6)
        for day, values in zip(series.day, series.value, strict=True):
            farm.write_raster(folder / "lai" / f"lai_{year}{str(day)[4:]}.tif", values.reshape(4, 12))
    farm.weather_table("2015-01-01", 2557).to_csv(folder / "weather.csv", index=False)
    shapes = {name: farm.box(west, 0, east, 4) for name, (west, east) in ZONES.items()}
    recipe = {
        "years": "2018-2021",
        "crop": "maize",
        "season": {"sowing": "2021-05-01"},
        "weather": "weather.csv",
        "observations": [{"variable": "lai", "path": "lai/*.tif"}],
        "zones": farm.write_polygons(folder / "zones.gpkg", shapes, "zone"),
    }
    (folder / "recipe.yaml").write_text(yaml.safe_dump(recipe | keys))
    return folder / "recipe.yaml"


def table(path):
    return pd.read_csv(path, index_col=0, dtype={0: str})
