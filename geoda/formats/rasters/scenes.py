"""No scene is dropped, or merged with another, without a word."""

from collections import Counter, defaultdict

import numpy as np

from geoda.core.errors import Doubt, InputError, listing
from geoda.core.variables import CANOPY
from geoda.formats.rasters.piece import Piece


def with_times(pieces: list[Piece], notes: list[str]) -> list[Piece]:
    """Without the steps whose time is missing."""
    kept = []
    for piece in pieces:
        if piece.time is not None and (missing := np.isnat(piece.time)).any():
            if missing.all():
                raise InputError(f"{piece.name}: its time axis holds no dates. Give each scene one.")
            note = (
                f"{piece.name}: {missing.sum()} of its {len(missing)} scenes had no date, and "
                f"{'was' if missing.sum() == 1 else 'were'} left out. Give each a time to use it."
            )
            notes.append(Doubt(note) if missing.mean() > 0.25 else note)
            piece = piece.take(~missing)
        kept.append(piece)
    return kept


def check_own_dates(pieces: list[Piece]) -> None:
    """Refuse a file with several layers of one variable, which nothing tells apart in time."""
    by_file = defaultdict(list)
    for piece in pieces:
        by_file[piece.name].append(piece)
    for name, own in by_file.items():
        layers = sum(len(p.steps) for p in own) if own[0].in_bands else len({p.variable for p in own})
        times = {
            None if p.time is None else time for p in own for time in (p.steps if p.time is None else p.time)
        }
        labels = sorted({piece.variable for piece in own} - {""})
        if layers > 1 and len(times) == 1:
            called = f" ({listing(labels, 3)})" if labels else ""
            raise InputError(
                f"{name} has {layers} bands with no dates of their own{called}. Choose one with "
                "`band`, or describe each band by its date, as YYYY-MM-DD."
            )
        if layers > 1 and not own[0].in_bands:
            raise InputError(
                f"{name} has several variables that fit: {listing(labels)}. Choose one with `band`."
            )


def merged_scenes(pieces: list[Piece], quantity: str, name: str) -> list[str]:
    """Tiles of one date join as a matter of course; layers that lie on one grid and date are told of."""
    counts = Counter((day, piece.grid) for piece in pieces if piece.time is not None for day in piece.ends[0])
    shared = sorted({str(day) for (day, _), count in counts.items() if count > 1})
    if not shared:
        return []
    rule = "they are averaged" if quantity in ("et", "soil_moisture") else "the first clear value counts"
    note = f"{name} has several scenes on one grid on {listing(shared, 3)}: {rule}."
    if quantity in CANOPY and counts.total() > 2 * len(counts):
        return [Doubt(f"{note} If they are of other days, put each one's own date first in its name.")]
    return [note]
