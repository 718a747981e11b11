"""Generated weather for a semi-arid plain, and crops grown in it by a bucket of water and a leaf curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from geoda.studies.demo.landscape import Landscape

YEAR = 2023
DATES = pd.date_range(f"{YEAR}-01-01", f"{YEAR}-10-31")
_MONTHLY_RAIN = (8, 12, 28, 55, 80, 75, 52, 34, 30, 30)  # mm: a wet spring, then a dry summer
_EFFICIENCY = 0.85  # of the water pumped, what reaches the soil
_TRAITS = pd.DataFrame(
    {
        "sowing": [125, 133],  # day of the year
        "season": [1520.0, 1380.0],  # degC days above 10
        "peak_lai": [5.0, 4.8],
        "productivity": [0.275, 0.12],  # t/ha of dry mass for each day of transpiration at the reference rate
        "harvest_index": [0.52, 0.42],
        "dry_share": [0.845, 0.87],  # of grain at standard moisture
    },
    index=["maize", "soybean"],
)


@dataclass(frozen=True)
class GeneratedTruth:
    """Arrays are (day, y, x) or (y, x). The season's totals are NaN outside the fields."""

    lai: np.ndarray
    daily_et: np.ndarray  # mm
    totals: dict[str, np.ndarray]  # yield in t/ha; et and irrigation in mm


def make_weather(random: np.random.Generator) -> pd.DataFrame:
    day, count = DATES.day_of_year.to_numpy(), len(DATES)
    summer = np.cos(2 * np.pi * (day - 200) / 365)
    wet = random.random(count) < 0.18 + 0.17 * np.exp(-(((day - 140) / 55) ** 2))
    rain = pd.Series(wet * random.gamma(0.9, size=count), DATES)
    rain *= np.take(_MONTHLY_RAIN, DATES.month - 1) / rain.groupby(DATES.month).transform("sum").clip(0.01)
    spell = lfilter([1.9], [1, -0.7], random.standard_normal(count))
    cloud = np.clip(0.15 + 0.45 * wet + random.normal(0, 0.12, count), 0, 0.9)
    mean, swing = 10.8 + 13.8 * summer + spell, 17.5 - 9 * cloud
    srad = (20.5 + 10.5 * np.cos(2 * np.pi * (day - 172) / 365)) * (1 - 0.75 * cloud)
    et0 = np.maximum(0.0145 * (mean + 17.8) * srad / 2.45, 0.1)  # Hargreaves, raised for a windy plain
    columns = {"tmin": mean - swing / 2, "tmax": mean + swing / 2, "rain": rain, "srad": srad, "et0": et0}
    return pd.DataFrame(columns, DATES.rename("date")).round(1)


def grow(land: Landscape, weather: pd.DataFrame, random: np.random.Generator) -> GeneratedTruth:
    """Land outside the fields grows as a thin, unwatered crop, which stands for grass."""
    count, cropped = len(land.fields), land.field >= 0
    crop = {name: values.to_numpy()[land.field] for name, values in _TRAITS.loc[land.fields["crop"]].items()}
    irrigated = land.fields["irrigated"].to_numpy()[land.field] & cropped
    sowing = np.where(cropped, crop["sowing"] + random.integers(-7, 8, count)[land.field], 100)
    vigour = land.fertility * random.uniform(0.86, 1.04, count)[land.field] * np.where(irrigated, 1.0, 0.8)
    peak_lai = np.where(cropped, crop["peak_lai"] * vigour, 1.3 * land.fertility)
    trigger = random.uniform(55, 125, count)  # mm of depletion at which each farmer starts the pivot
    cycle = random.choice([4, 5, 6, 8, 11], count)  # days a turn of the pivot takes: weak wells fall behind
    area = np.maximum(np.bincount(land.field[cropped], minlength=count), 1)

    depletion = 0.45 * land.water_capacity
    stage, leaves, biomass, wetness, drought, et, irrigation = np.zeros((7, *cropped.shape))
    lai, daily_et = np.zeros((2, len(DATES), *cropped.shape), np.float32)
    for day, today in enumerate(weather.itertuples()):
        heat = max((min(today.tmax, 30) + max(today.tmin, 10)) / 2 - 10, 0)
        growing = (day + 1 >= sowing) & (stage < 1)
        before, stage = stage, stage + growing * heat / crop["season"]
        ease = np.clip((1 - depletion / land.water_capacity) / 0.45, 0, 1)  # 1 is no water stress
        leaves += peak_lai * (_rise(stage) - _rise(before)) * ease
        drought += growing * (stage > 0.45) * (1 - ease) * heat / crop["season"]
        lai[day] = leaves * (stage < 1) * (1 - drought) / (1 + np.exp((stage + 0.3 * drought - 0.91) / 0.04))

        field_depletion = np.bincount(land.field[cropped], depletion[cropped], count) / area
        due = (field_depletion > trigger) & (day % cycle == 0)
        pumped = 30.0 * (due[land.field] & irrigated & (stage > 0.15) & (stage < 0.88))
        water = today.rain + _EFFICIENCY * pumped
        wetness = np.minimum(wetness + water, 9.0)  # mm at the surface, free to evaporate
        cover = 1 - np.exp(-0.6 * lai[day])
        transpiration = 1.15 * today.et0 * cover * ease
        evaporation = np.minimum(wetness, today.et0 * (1 - cover) * (0.15 + wetness / 12))
        wetness -= evaporation
        daily_et[day] = transpiration + evaporation + 0.04 * today.et0 * (1 - cover) * ease
        depletion = np.clip(depletion + daily_et[day] - water, 0, land.water_capacity)
        biomass += crop["productivity"] * np.sqrt(vigour) * transpiration / today.et0
        et += growing * daily_et[day]
        irrigation += pumped
    grain = biomass * crop["harvest_index"] * (1 - 0.6 * drought) / crop["dry_share"]
    totals = {"yield": grain, "et": et, "irrigation": irrigation}
    return GeneratedTruth(
        lai, daily_et, {name: np.where(cropped, values, np.nan) for name, values in totals.items()}
    )


def _rise(stage: np.ndarray) -> np.ndarray:
    """The share of its leaves that a crop has grown, by the share of its season."""
    return 1 / (1 + np.exp((0.33 - stage) / 0.06))
