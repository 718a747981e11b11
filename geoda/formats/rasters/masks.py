"""Pair each scene with its quality layer."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from geoda.core.errors import InputError
from geoda.formats.rasters import discovery
from geoda.formats.rasters.encodings import as_stated
from geoda.formats.rasters.mosaic import Mosaic, Part
from geoda.formats.rasters.periods import spans
from geoda.formats.rasters.piece import Piece
from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Mask, Source


def with_masks(
    pieces: list[Piece], source: Source, window: Window, notes: list[str]
) -> list[tuple[Piece, Mosaic | None]]:
    """Each piece with its mask. Dates that have no mask are left out, since they may be cloudy."""
    if source.mask is None:
        return [(piece, None) for piece in pieces]
    name, mask = discovery.source_name(source), source.mask
    if not (mask.is_given):  # another band of the same files
        mask = mask.model_copy(update={"path": source.path, "data": source.data})
    mask = mask.model_copy(update={"skip_unreadable": mask.skip_unreadable or source.skip_unreadable})
    layers = _mask_layers(mask, window, notes)
    single = len(layers) == 1 and len(layers[0].steps) == 1 and "*" not in (mask.path or "")
    if single or all(layer.time is None for layer in layers):
        static = Mosaic([Part(layer.take(np.arange(1)), np.zeros(1, int)) for layer in layers], 1)
        return [(piece, static) for piece in pieces]
    if pieces[0].time is None:
        raise InputError(f"{name} has no dates, but its mask has. Give it a single mask.")

    on_offer, scenes = _by_day([layer for layer in layers if layer.time is not None]), _by_day(pieces)
    chosen: dict[Piece, dict[int, list[tuple[Piece, int]]]] = defaultdict(dict)
    for day, own in scenes.items():
        offered = [entry for d in _days_of(*own[0], day) for entry in on_offer.get(d, [])]
        for order, (piece, step) in enumerate(own if offered else []):
            # Two scenes of one day each have their own clouds.
            chosen[piece][step] = [offered[order]] if len(offered) == len(own) else offered
    if not chosen:
        raise InputError(f"{name} shares no date with its mask, {discovery.source_name(mask)}. Check both.")
    if lacking := sorted(
        {str(day) for day, own in scenes.items() if own[0][1] not in chosen.get(own[0][0], {})}
    ):
        notes.append(f"{name}: left out for want of a mask: {', '.join(lacking)}.")
    return [_with_mask(piece, chosen[piece]) for piece in pieces if piece in chosen]


def _days_of(piece: Piece, step: int, day: np.datetime64) -> list[np.datetime64]:
    """The dates on which a step's mask may be filed: any within its period."""
    if piece.days is not None:
        return list(day + np.arange(piece.days[step]))
    if piece.period:
        first, length = spans(np.array([day]), piece.period)
        return list(first[0] + np.arange(length[0]))
    return [day]


def _with_mask(piece: Piece, masks: dict[int, list[tuple[Piece, int]]]) -> tuple[Piece, Mosaic]:
    steps = sorted(masks)
    places = defaultdict(list)
    for slot, step in enumerate(steps):
        for layer, own in masks[step]:
            places[layer].append((own, slot))
    parts = [
        Part(layer.take(np.array(pairs)[:, 0]), np.array(pairs)[:, 1]) for layer, pairs in places.items()
    ]
    return piece.take(np.array(steps)), Mosaic(parts, len(steps))


def _mask_layers(mask: Mask, window: Window, notes: list[str]) -> list[Piece]:
    name = discovery.source_name(mask)
    if mask.catalog or mask.product:
        raise InputError(f"{name}: a `mask` is a file or an array. For a product's own rule, use `product`.")
    layers = discovery.pick_variable(discovery.find_pieces(mask, window, notes), mask.band, "mask", name)
    layers = [as_stated(layer, mask, "raw") for layer in discovery.within_place(layers, window, name)]
    discovery.check_one_layer(layers, name)
    if mask.keep is None and layers[0].dtype != bool:
        raise InputError(
            f"{name}: say which of the mask's codes are good, such as `keep: [4, 5]` or `keep: 1`."
        )
    keep = tuple(mask.keep or (1,))
    if mask.skip_unreadable:
        layers = discovery.readable(layers, window, notes)
    # A code that is kept is good even if the file calls it nodata, as many masks do with 0.
    encodings = [
        replace(e := layer.encoding, keep=keep, fills=tuple(set(e.fills) - set(keep))) for layer in layers
    ]
    return [replace(layer, encoding=encoding) for layer, encoding in zip(layers, encodings, strict=True)]


def _by_day(pieces: list[Piece]) -> dict[np.datetime64, list[tuple[Piece, int]]]:
    found = defaultdict(list)
    for piece in pieces:
        for step, day in enumerate(piece.ends[0]):
            found[day].append((piece, step))
    return found
