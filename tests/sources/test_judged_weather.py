"""Generated weather in a wrong unit or sum is refused or doubted, and the advice gives the right values."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from input_files import points, scene

from geoda.core.errors import Doubt, InputError
from geoda.formats.running_totals import daily_totals
from geoda.model.reference_et import day_length, extraterrestrial

DATES = pd.date_range("2021-04-15", "2021-10-15")
DAY = DATES.day_of_year.to_numpy()
RANDOM = np.random.default_rng(1)
WARMTH = 10 + 14 * np.sin((DAY - 110) / 58)
RIGHT = pd.DataFrame({
    "date": DATES, "tmin": (WARMTH - 6).round(1), "tmax": (WARMTH + 6).round(1),
    "rain": (RANDOM.exponential(10, len(DAY)) * (RANDOM.random(len(DAY)) < 0.3)).round(1),
    "srad": extraterrestrial(42.0, DAY) * RANDOM.uniform(0.35, 0.7, len(DAY)), "et0": WARMTH / 5,
})  # fmt: skip


def opened(table, lat=42.0, kind="table", management=None, **keys):
    """The weather of one field, and the warnings."""
    if kind == "grid":
        table = table.set_index("date").to_xarray().expand_dims(lat=[lat], lon=[-93.7])
    found = scene(weather={"data": table} | keys, fields=points("a", lat=lat), management=management)
    return found.typical_sites()[0].weather, [note for note in found.notes if isinstance(note, Doubt)]


@pytest.mark.parametrize("kind", ["table", "grid"])
@pytest.mark.parametrize(
    ("variable", "factor"),
    [
        ("srad", 1 / 3.6),
        ("srad", 1 / 24),
        ("rain", 1 / 25.4),
        ("rain", 1e-3),
        ("rain", 10),
        ("et0", 1 / 25.4),
    ],
)
def test_a_wrong_unit_is_refused_and_its_advice_cures_it(kind, variable, factor):
    wrong = RIGHT.assign(**{variable: (RIGHT[variable] * factor).round(8)})
    with pytest.raises(InputError) as refusal:
        opened(wrong, kind=kind)
    weather, doubts = opened(
        wrong, kind=kind, **yaml.safe_load(re.search("`(units: .*?)`", str(refusal.value))[1])
    )
    np.testing.assert_allclose(getattr(weather, variable)[0], RIGHT[variable], rtol=1e-4)
    assert not doubts


@pytest.mark.parametrize(
    ("columns", "keys", "words"),
    [
        ({}, {"lat": -42.0}, r"on \d+ of \d+ days.*sign of the latitude"),
        ({"srad": np.nan}, {"lat": -42.0}, "warmest in the winter"),
        ({"srad": RIGHT.srad * 24 / day_length(42.0, DAY)}, {}, "mean over daylight"),
        ({"srad": RIGHT.srad * 0.48}, {}, "PAR"),
        ({"rain": RIGHT.rain / 25.4}, {"management": {"irrigation": "auto"}}, "inches"),
        ({"wind": 11.0}, {}, "km/h"),
    ],
)
def test_doubtful_weather_gives_one_warning(columns, keys, words):
    (doubt,) = opened(RIGHT.assign(**columns), **keys)[1]
    assert re.search(words, doubt)


def test_an_irrigated_desert_is_sound_and_a_running_total_is_not():
    assert not opened(RIGHT.assign(rain=2.0 * (DAY % 40 == 0)), management={"irrigation": "auto"})[1]
    with pytest.raises(InputError, match="running total"):
        opened(RIGHT.assign(rain=RIGHT.rain.cumsum()))


def test_tenths_and_daylight_means_come_out_right():
    tenths = RIGHT.assign(**(RIGHT[["tmin", "tmax", "rain"]] * 10).round())
    with pytest.raises(InputError, match=r"temperature: 0\.1 degC, rain: 0\.1 mm"):
        opened(tenths)
    with pytest.raises(InputError, match="rain may be too"):
        opened(tenths, units={"temperature": "0.1 degC"})
    seconds = day_length(42.0, DAY) * 3600
    daymet = tenths.assign(dayl=seconds, srad=RIGHT.srad * 1e6 / seconds)
    weather, _ = opened(daymet, units={"temperature": "0.1 degC", "rain": "0.1 mm", "srad": "W/m2"})
    for variable in ("tmin", "rain", "srad"):
        np.testing.assert_allclose(getattr(weather, variable)[0], RIGHT[variable], rtol=1e-5)


def hours(daily, first, last):
    return daily.to_numpy()[:, None] * ((np.arange(24) >= first) & (np.arange(24) < last)) / (last - first)


@pytest.mark.parametrize("shift", [0, 1, 6, -9])
@pytest.mark.parametrize("runs", [False, True])
def test_totals_that_start_again_at_any_hour(shift, runs):
    own = hours(RIGHT.rain, 9, 15)
    stored = np.roll(own.cumsum(axis=1) if runs else own, shift)
    totals, running = daily_totals(stored)
    assert running == runs
    np.testing.assert_allclose(totals[1:], np.roll(own, shift).sum(axis=1)[1:], atol=1e-9)


@pytest.mark.parametrize("apart", [False, True])
def test_a_table_of_hours_is_gathered_into_days(apart):
    time = pd.date_range(DATES[0], periods=24 * len(DATES), freq="h")
    clock = {"date": time.strftime("%d/%m/%Y"), "hour": time.hour} if apart else {"time": time}
    swing = np.cos(np.arange(24) * np.pi / 12)
    table = pd.DataFrame(clock | {
        "temp": (RIGHT.tmin.to_numpy()[:, None] + 6 - 6 * swing).ravel(),
        "rain": hours(RIGHT.rain, 9, 15).ravel(),
        "srad (W/m2)": hours(RIGHT.srad, 6, 18).ravel() / 0.0036,
    })  # fmt: skip
    weather, doubts = opened(table.drop(index=range(48, 60)))
    for variable in ("tmin", "tmax", "rain", "srad"):
        np.testing.assert_allclose(
            getattr(weather, variable)[0], RIGHT[variable].mask(DAY[2] == DAY), atol=1e-4
        )
    assert not doubts
