"""Small generated tables, and scenes made from them."""

import numpy as np
import pandas as pd

from geoda.recipe import load
from geoda.sources.scene.opening import open_scene


def weather(first="2021-01-01", days=365, **columns):
    steady = {"tmin": 10.0, "tmax": 25.0, "rain": np.arange(days) % 5 * 3.0}
    return pd.DataFrame({"date": pd.date_range(first, periods=days)} | steady | columns)


def points(*ids, **columns):
    return pd.DataFrame({"field": ids, "lat": 42.0, "lon": -93.7} | columns)


def scene(**keys):
    usual = {"crop": "maize", "season": {"sowing": "2021-05-01"}, "weather": weather()}
    return open_scene(load(usual | keys))


def field_sites(**keys):
    block = scene(**keys).field_block(slice(None))
    return [block.sites[n] if n >= 0 else n for n in block.site]


def save(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return str(path)
