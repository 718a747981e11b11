"""Rasters that say what grows where: crops, sowing dates and irrigation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from odc.geo.geobox import GeoBox

from geoda.core.errors import Doubt, InputError, listing
from geoda.formats.rasters import discovery
from geoda.formats.rasters.build import stack_of
from geoda.formats.rasters.geometry import cells_within
from geoda.formats.rasters.piece import Storage
from geoda.formats.rasters.stack import Stack, Window
from geoda.model.crops import canonical_name
from geoda.recipe.schema import CropSection, SeasonSection
from geoda.recipe.source import Source
from geoda.sources import catalog
from geoda.sources.dispatch import open_stack
from geoda.sources.management.seasons import OPEN, THEN

Decode = Callable[[np.ndarray], np.ndarray]  # from (y, x) to (layer, y, x)
Sample = Callable[[Any, Decode | None], np.ndarray]  # (layer, unit): a pixel's value, or a field's mean
UNKNOWN = -1
_BLOCK = 1024  # pixels
_EPOCH = date(1970, 1, 1).toordinal()


def on_pixels(onto: GeoBox, chosen: np.ndarray) -> Sample:
    """`chosen`: the units' places among the pixels of `onto`."""

    def sample(stack: Stack, decode: Decode | None) -> np.ndarray:
        values = stack.read(onto)[0].ravel()[chosen]
        return decode(values) if decode else values[None]

    return sample


def over_fields(fields: GeoDataFrame) -> Sample:
    from geoda.formats.rasters.coverage import polygon_moments

    def sample(stack: Stack, decode: Decode | None) -> np.ndarray:
        def read(onto: GeoBox) -> np.ndarray:
            return decode(stack.read(onto)[0]) if decode else stack.read(onto)

        return polygon_moments(fields, stack.grid, read, len(decode(np.zeros(1))) if decode else 1).mean

    return sample


@dataclass(frozen=True, eq=False)
class CropMap:
    stack: Stack
    crops: list[str]
    codes: list[list[int] | None]  # of each crop; None is any code but 0

    def read(self, sample: Sample) -> np.ndarray:
        """Each unit's index into `crops`, or UNKNOWN. A field takes what covers most of it."""
        best = np.nan_to_num(sample(self.stack, self.shares), nan=0.0)
        return np.where(
            best[:-1].max(axis=0) >= np.maximum(best[-1], 1e-9), best[:-1].argmax(axis=0), UNKNOWN
        )

    def shares(self, values: np.ndarray) -> np.ndarray:
        """1 or 0 for each crop, and then for all else."""
        crops = [
            np.nan_to_num(values) != 0 if codes is None else np.isin(values, codes) for codes in self.codes
        ]
        return np.stack([*crops, ~np.any(crops, axis=0)]).astype(np.float32)


@dataclass(frozen=True, eq=False)
class SowingMap:
    stack: Stack
    decode: Decode  # to days since 1970
    earliest: date
    latest: date

    def read(self, sample: Sample) -> np.ndarray:
        """Each unit's sowing as a date's ordinal, or UNKNOWN."""
        days = sample(self.stack, self.decode)[0]
        return np.where(np.isnan(days), UNKNOWN, np.rint(np.nan_to_num(days)) + _EPOCH).astype(np.int64)


def read_flags(stack: Stack, sample: Sample) -> np.ndarray:
    """1 where a mask is not zero, or over half of a field; else 0, or UNKNOWN without data."""
    share = sample(stack, lambda values: np.where(np.isnan(values), np.nan, values != 0)[None])[0]
    return np.where(np.isnan(share), UNKNOWN, share >= 0.5)


def _classes_of(product: str, crop: CropSection, dated: bool) -> dict[int, str]:
    """A product's codes, for the crops that the recipe names. One date cannot serve every crop, or two."""
    entry, names = catalog.entry(product), crop.choices or ([crop.name] if crop.name else [])
    classes = entry.classes | (entry.named_classes if names or not dated else {})
    classes |= {} if dated else entry.double_classes
    if names and crop.choices != ():
        given = {canonical_name(name): name for name in names}
        classes = {
            code: THEN.join(given[name] for name in both.split(THEN) if name in given)
            for code, both in classes.items()
        }
    unnamed = dict.fromkeys(entry.cropland if names else (), crop.name or OPEN)
    return {code: name for code, name in (classes | unnamed).items() if name}


def open_crop_map(crop: CropSection, window: Window, dated: bool = True) -> CropMap:
    stack, classes = open_stack(crop, "class", window), crop.classes
    name = OPEN if crop.candidates else crop.name
    if not classes and (product := crop.catalog or crop.product):
        classes, entry = _classes_of(product, crop, dated), catalog.entry(product)
        if name and not classes and (entry.classes or entry.named_classes):
            wanted = listing(crop.candidates or [name])
            raise InputError(f"{stack.name} has no class for {wanted}. Give its codes with `classes`.")
    if not classes and not name:
        raise InputError(f"{stack.name} does not tell crops apart. Add the crop's `name`, or `classes`.")
    crops = list(dict.fromkeys(classes.values()))
    codes: list[list[int] | None] = [[code for code in classes if classes[code] == name] for name in crops]
    if not crop.catalog and not getattr(stack, "lazy", False):
        held = _distinct(stack, window)
        if not classes and len(held[held != 0]) > 1:
            raise InputError(
                f"{stack.name} holds several codes ({listing(held.astype(int))}). "
                f"Say which are {name}, as in `classes: {{1: {name}}}`."
            )
        if not (np.isin(held, list(classes)) if classes else held != 0).any():
            raise InputError(
                f"{stack.name} has none of the crops here. "
                f"Its codes are {listing(held.astype(int)) or 'all nodata'}. Check `classes` and the region."
            )
        present = [n for n, own in enumerate(codes) if np.isin(held, own or []).any()]
        crops, codes = [crops[n] for n in present], [codes[n] for n in present]
    return CropMap(stack, crops, codes) if classes else CropMap(stack, [str(name)], [None])


def open_sowing_map(
    source: Source,
    season: SeasonSection,
    window: Window,
    observed: Callable[[], np.ndarray],
    notes: list[str],
) -> SowingMap:
    """Values are YYYYMMDD, YYYYDDD or days of the year. `observed` gives dates that tell which year."""
    if getattr(getattr(source.data, "dtype", None), "kind", None) == "M":
        source = source.model_copy(update={"data": source.data.dt.year * 1000.0 + source.data.dt.dayofyear})
    pieces = discovery.find_pieces(source, window, notes)
    pieces = discovery.pick_variable(pieces, source.band, "sowing", discovery.source_name(source))
    pieces = [replace(piece, storage=_CompactDates(piece.storage)) for piece in pieces]
    stack = stack_of(pieces, source, "sowing", window, [])
    held = _distinct(stack, window)
    if not (held := held[held > 0]).size:
        raise InputError(f"{stack.name} has no sowing date in the region. Check its values and its nodata.")
    decode: Decode
    if held.min() > 1.7e6:
        decode = _from_yyyyddd
    else:
        first = _first_day(stack.name, held, season, observed, notes)
        decode = partial(_from_day_of_year, first)
    days = decode(held)[0]
    if np.isnan(days).any():
        wrong = held[np.isnan(days)][0]
        raise InputError(
            f"{stack.name} holds {wrong:.0f}, which is no sowing date. Use days of the year or YYYYMMDD, "
            f"and add `nodata: {wrong:.0f}` if it marks a gap."
        )
    earliest, latest = (date.fromordinal(round(day) + _EPOCH) for day in (days.min(), days.max()))
    notes.append(f"{stack.name}: sowing runs from {earliest} to {latest}.")
    if season.start and held.max() <= 366 and (latest - earliest).days > 270:
        notes.append(
            Doubt(
                f"{stack.name}: its days are read as {earliest} to {latest}. If they are of one season "
                "across New Year, set `season.start` a little before the first sowing."
            )
        )
    return SowingMap(stack, decode, earliest, latest)


def sowing_extremes(crops: CropMap, sowing: SowingMap, grid: GeoBox) -> list[tuple[int, int]]:
    """Each crop's index with its own earliest and latest sowing: wheat is not sown when maize is."""
    seen: dict[int, list[int]] = {}
    for part in _blocks(grid, None):
        sample = on_pixels(part, np.arange(part.shape[0] * part.shape[1]))
        crop, day = crops.read(sample), sowing.read(sample)
        for index in range(len(crops.crops)):
            if (own := day[(crop == index) & (day > 0)]).size:
                seen.setdefault(index, []).extend([int(own.min()), int(own.max())])
    return sorted({(index, extreme(days)) for index, days in seen.items() for extreme in (min, max)})


def _blocks(grid: GeoBox, window: Window | None) -> Iterator[GeoBox]:
    rows, columns = cells_within(grid, window.bounds if window else None) or (slice(0, 0), slice(0, 0))
    for top in range(rows.start, rows.stop, _BLOCK):
        for left in range(columns.start, columns.stop, _BLOCK):
            yield grid[top : min(top + _BLOCK, rows.stop), left : min(left + _BLOCK, columns.stop)]


def _distinct(stack: Stack, window: Window) -> np.ndarray:
    """The values within the window."""
    found = [pd.unique(stack.read(part).ravel()) for part in _blocks(stack.grid, window)]
    values = np.unique(np.concatenate([np.empty(0), *found]))
    return values[np.isfinite(values)]


def _first_day(
    name: str, held: np.ndarray, season: SeasonSection, observed: Callable[[], np.ndarray], notes: list[str]
) -> np.datetime64:
    """A day of the year means its first occurrence on or after this day."""
    if season.start:
        return np.datetime64(season.start)
    if not (known := np.array([season.end], "datetime64[D]") if season.end else observed()).size:
        raise InputError(f"{name} holds days of the year, and nothing says of which. Add `season.start`.")
    opening = _opening_day(held)
    usual = np.median(np.where(held < opening, held + 365, held))
    middle, into_year = np.sort(known)[len(known) // 2], int(usual if opening else min(usual, 365)) - 1
    if not season.end and (known.max() - known.min()).astype(int) > 400:
        raise InputError(
            f"{name} holds days of the year, but the observations span years. Add `season.start`."
        )
    year = (middle - into_year).astype("datetime64[Y]")
    notes.append(f"{name}: its days are taken to be of {year}. Set `season.start` if they are not.")
    return year.astype("datetime64[D]") + max(opening - 1, 0)


def _opening_day(held: np.ndarray) -> int:
    """The first day of a season that runs across New Year, told by its longest pause; else 0."""
    pauses = np.diff(held)
    if held.max() > 366 or not pauses.size or pauses.max() <= max(365 - np.ptp(held), 182):
        return 0
    return int(held[pauses.argmax() + 1])


def _from_day_of_year(first: np.datetime64, values: np.ndarray) -> np.ndarray:
    """Days may count on past New Year."""
    year = first.astype("datetime64[Y]")
    this, following = (each.astype("datetime64[D]").astype(int) - 1 for each in (year, year + 1))
    days = np.where(values + this >= first.astype(int), values + this, values + following)
    return np.where((values > 0) & (values <= 550), days, np.nan)[None]


def _from_yyyyddd(values: np.ndarray) -> np.ndarray:
    year, day = np.divmod(np.nan_to_num(values).astype(np.int64), 1000)
    days = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(int) + day - 1
    return np.where((abs(year - 1975) <= 275) & (day >= 1) & (day <= 366), days, np.nan)[None]


@dataclass(frozen=True, eq=False)
class _CompactDates:
    """Stored numbers with YYYYMMDD turned into YYYYDDD, which float32 holds exactly."""

    storage: Storage

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        stored = self.storage.read(steps, rows, columns)
        if stored.dtype.itemsize < 4:
            return stored
        is_date = (stored > 17_000_000) & (stored < 22_510_000)
        year, rest = np.divmod(np.where(is_date, stored, 0).astype(np.int64), 10_000)
        month, day = np.divmod(rest, 100)
        months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + day - 1
        rounded = (stored.dtype == np.float32) & (day <= 32)  # such a file has lost its odd days
        is_date &= (month >= 1) & (month <= 12) & ((days.astype("datetime64[M]") == months) | rounded)
        years = days.astype("datetime64[Y]")
        compact = (years.astype(int) + 1970) * 1000 + (days - years).astype(int) + 1
        return np.where(is_date, compact, stored).astype(stored.dtype)
