"""What a product's time stamps mean."""

import re
from datetime import date

import numpy as np

from geoda.formats.rasters.periods import spans
from geoda.formats.rasters.stack import Window
from geoda.sources.catalog.schema import Product

PERIODS: dict[str, int | str] = {"4-day": 4, "8-day": 8, "16-day": 16, "dekad": "dekad", "month": "month"}


def covered(product: Product, time: np.ndarray, longitude: float) -> tuple[np.ndarray, np.ndarray]:
    """The first day, and the number of days, that each value stands for."""
    day = solar_days(time, longitude) if product.step == "instant" else time.astype("datetime64[D]")
    if product.step not in PERIODS:
        return day, np.ones(len(day), int)
    return spans(day, PERIODS[product.step])


def with_clock(time: np.ndarray, path: str) -> np.ndarray:
    """A file's date with the UTC time that its name gives, as in 20210615T221559 or 2021166T221559."""
    day = time[0].astype("datetime64[D]")
    clocks = re.findall(rf"(?:{day.item():%Y%m%d|%Y%j})T([01]\d|2[0-3])([0-5]\d)", path)
    if not clocks or (time != day).any():
        return time
    hour, minute = map(int, clocks[0])
    return time + np.timedelta64(60 * hour + minute, "m")


def solar_days(time: np.ndarray, longitude: float) -> np.ndarray:
    """The local dates of UTC times, so that the tiles of one overpass share a day."""
    day = time.astype("datetime64[D]")
    local = (time + np.timedelta64(round(longitude * 240), "s")).astype("datetime64[D]")
    return np.where(time == day, day, local)  # midnight stands for a date without a time


def map_year(window: Window) -> int:
    """The year whose crop map goes with a season: that of its harvest."""
    return (window.last_day or window.first_day or date.today()).year
