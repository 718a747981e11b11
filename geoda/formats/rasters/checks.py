"""A cheap look at a source's values before the run."""

from dataclasses import dataclass, replace

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.core.errors import Doubt, InputError
from geoda.core.units import INDEX_NAMES, QUANTITIES, is_fill_code, likely_unit, other_variable
from geoda.core.variables import OBSERVED
from geoda.formats.rasters.geometry import Bounds, cells_within
from geoda.formats.rasters.mosaic import Mosaic, clear_cells
from geoda.formats.rasters.piece import Piece

_PATCH = 96  # pixels across
_MOST_FILES, _MOST_STEPS = 48, 48
_MOST_IMPOSSIBLE = 0.2  # share of a source's values; a single scene may have half
_OFTEN_ZERO = tuple(name for name, each in OBSERVED.items() if each.slack)  # at their limit over bare soil
_LANDSAT_DARKEST = 6500  # as stored; a reflectance of 0 is 7273
LANDSAT_ENCODING = "`scale: 2.75e-5` and `offset: -0.2`, or `product: landsat-8`"
_WEATHER = ("tmin", "tmax", "dewpoint", "rain", "srad", "sunshine")  # whose files share one `scale`
_SCALES = (0.1, 0.01, 0.001, 0.0001)
# A source that never reaches this was scaled twice.
_LEAST_PEAK = {"lai": 0.02, "reflectance": 0.005, "et": 0.02} | dict.fromkeys(INDEX_NAMES, 0.01)


@dataclass(frozen=True)
class Sample:
    piece: Piece
    stored: np.ndarray  # flat, without declared fills and masked pixels
    values: np.ndarray  # the same decoded, with the impossible left in


def patches(grid: GeoBox, bounds: Bounds | None) -> list[tuple[slice, slice]]:
    """A few small windows spread over the part of a grid that lies within bounds."""
    cells = cells_within(grid, bounds)
    if cells is None:
        return []
    if (cells[0].stop - cells[0].start) * (cells[1].stop - cells[1].start) <= 7 * _PATCH**2:
        return [cells]

    def around(axis: slice, share: float) -> slice:
        start = axis.start + int(max(axis.stop - axis.start - _PATCH, 0) * share)
        return slice(start, min(start + _PATCH, axis.stop))

    return [
        (around(cells[0], down), around(cells[1], across))
        for down, across in ((0.5, 0.5), (0.2, 0.7), (0.8, 0.2))
    ]


def sample(mosaic: Mosaic, bounds: Bounds | None) -> list[Sample]:
    samples = []
    parts = [mosaic.parts[index] for index in _spread(len(mosaic.parts), _MOST_FILES)]
    for part in parts:
        steps = _spread(len(part.slots), max(_MOST_STEPS // len(parts), 1))
        piece = part.piece.take(steps)
        piece = replace(piece, encoding=replace(piece.encoding, possible=None))
        stored, values = [np.empty(0, piece.dtype)], [np.empty(0, np.float32)]
        for rows, columns in patches(piece.grid, bounds):
            numbers = piece.stored(rows, columns)
            decoded = piece.decode(numbers)
            seen = np.isfinite(decoded) & clear_cells(part, steps, rows, columns)
            stored.append(numbers[seen])
            values.append(decoded[seen])
        samples.append(Sample(part.piece, np.concatenate(stored), np.concatenate(values)))
    return samples


def check_values(samples: list[Sample], quantity: str, name: str) -> list[str]:
    """Refuse values that are mostly impossible. Returns notes on the few that are masked."""
    values = np.concatenate([each.values for each in samples])
    stored = np.concatenate([each.stored for each in samples])
    if not values.size:
        return [f"{name}: a sample of it held no values. It may be empty, or wholly masked, in the region."]
    impossible = np.concatenate([_impossible(each) for each in samples])
    fills = _undeclared_fills(stored, impossible)
    real = ~np.isin(stored, fills)
    if real.any() and impossible[real].mean() > _MOST_IMPOSSIBLE:
        raise _refusal(name, quantity, values[real], samples[0].piece)
    for each in samples:
        own = ~np.isin(each.stored, fills)
        if own.sum() >= 20 and _impossible(each)[own].mean() > 0.5 and np.ptp(each.values[own]) > 0:
            raise _refusal(each.piece.name, quantity, each.values[own], each.piece)
    peak = np.abs(values[real]).max(initial=0)
    if 0 < peak < _LEAST_PEAK.get(quantity, 0) and samples[0].piece.encoding.scale < 1:
        raise InputError(
            f"{name}: {quantity} is at most {peak:.2g} once scaled, so the file seems to hold real values "
            "already. Remove `scale`."
        )
    notes = []
    if fills.size:
        notes.append(f"{name}: {', '.join(f'{fill:g}' for fill in fills)} was taken to mean no data.")
    if quantity in OBSERVED and (zeros := np.mean(stored == 0)) > (0.5 if quantity in _OFTEN_ZERO else 0.1):
        note = f"{name}: {zeros:.0%} of a sample is exactly 0. If that means no data, add `nodata: 0`."
        notes.append(
            note if OBSERVED[quantity].canopy else Doubt(note)
        )  # a canopy's are judged by their course
    if (strays := impossible & real).any():
        notes.append(
            f"{name}: values impossible for {quantity} are masked ({strays.mean():.2%} of a sample)."
        )
    return notes


def _impossible(each: Sample) -> np.ndarray:
    code = each.piece.encoding
    lowest, highest = code.possible or (-np.inf, np.inf)
    return (each.values < lowest - code.slack) | (each.values > highest + code.slack)


def _undeclared_fills(stored: np.ndarray, impossible: np.ndarray) -> np.ndarray:
    """Impossible numbers that are codes, not measurements: the extremes, with nothing near them."""
    numbers = np.unique(stored[impossible]).astype(float)
    codes = np.isin(numbers, (-999, -99, -1, 99, 255, 999, 9999)) | (np.abs(numbers) > 1e15)
    codes |= (numbers >= 32761) & (numbers <= 32767)  # MODIS's classes of land without vegetation
    if (scaled := is_fill_code(numbers)).sum() >= (~scaled & ~codes).sum():  # not a few among many others
        codes |= scaled
    if (numbers < 0).sum() == 1:
        codes |= numbers < 0
    if stored.dtype == np.uint8:
        codes |= numbers >= 248
    return numbers[codes] if (~codes).sum() < 3 or not impossible.all() else numbers[:0]


def _refusal(name: str, quantity: str, values: np.ndarray, piece: Piece) -> InputError:
    known, code = QUANTITIES[quantity], piece.encoding
    low, high = np.percentile(values, [1, 99])
    fits = [s for s in _SCALES if known.lowest - code.slack <= low * s and high * s <= known.highest]
    if quantity in (*INDEX_NAMES, "reflectance") and 0.0001 in fits and high > 256:
        fits = [0.0001]
    elif quantity in INDEX_NAMES:  # bytes often hold an offset too
        fits = [s for s in fits if high * s > 0.3]
    unit = likely_unit(quantity, values) if (code.scale, code.offset) == (1, 0) else None
    if low == high:
        fix = f"If {low:g} means no data, add `nodata: {low:g}`."
    elif advice := other_variable(known, high) if code.scale == 1 else None:
        fix = advice
    elif quantity == "reflectance" and not code.offset and _LANDSAT_DARKEST < low / code.scale < 30_000:
        fix = f"It looks like Landsat Collection 2: add {LANDSAT_ENCODING}."
    elif quantity == "et" and piece.divisor is None and low >= 0:
        fix = "For totals, add `units: mm/month`, `mm/dekad` or `mm/8day`; for packed numbers, add `scale`."
    elif (
        unit
        and (unit in ("%", "K", "degF", "kg/ha", "g/kg") or not fits or quantity in _WEATHER)
        and quantity != "reflectance"
    ):
        fix = f'That looks like {unit}: add `units: "{unit}"`, or the right `scale`, to the source.'
    elif (
        low < known.highest
        and np.mean(values > known.highest) < 0.9
        and len(np.unique(values[values > known.highest])) < 4
    ):
        fix = f"If {high:g} means no data, add `nodata: {(high - code.offset) / code.scale:g}`."
    elif fits:
        fix = f"It looks packed: add the product's scale, perhaps `scale: {fits[0] * code.scale:g}`."
    else:
        fix = "Check `band`, `scale`, `offset`, `units` and `nodata`."
    return InputError(
        f"{name}: {quantity} runs from {low:.6g} to {high:.6g}, but only {known.lowest:g} to "
        f"{known.highest:g} {'' if known.unit == '1' else known.unit + ' '}is possible. {fix}"
    )


def _spread(count: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
