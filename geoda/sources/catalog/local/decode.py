"""`product:` decodes local files, or arrays in memory, with a catalog entry."""

import re
from dataclasses import replace

import numpy as np

from geoda.core.errors import InputError
from geoda.core.units import QUANTITIES, find_conversion, plain_unit
from geoda.formats.rasters import discovery
from geoda.formats.rasters.build import RasterStack
from geoda.formats.rasters.checks import check_values, sample
from geoda.formats.rasters.encodings import as_stated
from geoda.formats.rasters.mosaic import Mosaic, Part
from geoda.formats.rasters.periods import is_rate, split_unit, undeclared_composites
from geoda.formats.rasters.piece import Piece
from geoda.recipe.source import Mask
from geoda.sensors.indices import INDICES
from geoda.sources.catalog import baseline, quality
from geoda.sources.catalog.assembly import Request, assemble
from geoda.sources.catalog.local import find
from geoda.sources.catalog.local.find import Found, Partners, of_role
from geoda.sources.catalog.scenes import Scenes, as_stored, step_for_step
from geoda.sources.catalog.schema import ProductBand, Rule
from geoda.sources.catalog.times import PERIODS, map_year

INDEX_BAND = ProductBand(scale=0.0001, fill=[-32768, -9999])
_HIGHEST_DAILY_ET = 12.0  # mm; a region's 99th percentile lies below


def open_local(request: Request) -> RasterStack:
    notes: list[str] = []
    product, role = request.product, request.role
    checks_offset = product.baseline_offset and role == "red"
    others = {rule.band for rule in product.quality} | ({"nir"} if checks_offset else set())
    found = find.find(request, request.source, {role, *others}, notes)
    values = _values(request, found, notes)
    if missing := others - {each.role for each in found if each not in values}:
        found += find.companions(request, values, missing, notes)

    request, rules, partners = _quality(request, found, values, notes)
    request = _with_own_et_unit(request, [each.piece for each in values])
    band = product.bands.get(role, INDEX_BAND)
    request, scaled = _holds_values(request, band, [each.piece for each in values], notes)
    paired = _paired(request, values, partners, notes)
    scenes = [_scenes(request, band, each.piece, flags, rules, scaled) for each, flags in paired]
    if checks_offset and not scaled:
        nir = Partners(of_role(found, "nir"), any_scene=False)
        red = [(own, _whole(nir, each)) for own, (each, _) in zip(scenes, paired, strict=True)]
        baseline.check(red, request.window.bounds, request.name)
        if any(own.offset_guessed for own in scenes):
            notes.append(
                f"{request.name}: the files do not give their processing baseline, so the offset of 1000 was "
                f"taken off scenes from {baseline.FIRST_DAY} on. A sample of the values does not "
                "contradict that."
            )
    pieces = [each.piece for each, _ in paired]
    if request.may_be_composited and not request.source.period and not any(piece.period for piece in pieces):
        days = np.concatenate([piece.ends[0] for piece in pieces])
        notes += undeclared_composites(days, request.quantity, request.name)
    flag_files = [part.piece.name for own in scenes for flags in own.flags.values() for part in flags.parts]
    stack = assemble(request, scenes, [own.parts[0].name for own in scenes] + flag_files, notes)
    if request.quantity in QUANTITIES and not stack.lazy:
        notes += check_values(sample(stack.mosaic, request.window.bounds), request.quantity, request.name)
    return stack


def _values(request: Request, found: list[Found], notes: list[str]) -> list[Found]:
    """The pieces of the band that was asked for, within the region."""
    source, role = request.source, request.role
    values = of_role(found, role)
    kinds = {each.role for each in found}
    if source.band is not None and source.band != role:
        pieces = discovery.pick_variable([each.piece for each in found], source.band, role, request.name)
        scene_of = {each.piece.name: each.scene for each in found}
        values = [Found(piece, role, scene_of[piece.name]) for piece in pieces]
    elif not values and role == "nir":
        values = of_role(found, "nir08")
    if not values and _may_be_unnamed(request, found):
        values = [each for each in found if each.role is None]
    if not values:
        holds = ", ".join(sorted(kind for kind in kinds if kind)) or "no band that its names give away"
        raise InputError(
            f"{request.name} has no {role} band of {request.product.name}: it holds {holds}. "
            f"Name the files as `geoda catalog {request.product.name}` shows, or choose with `band` "
            "or `bands`."
        )
    if request.product.step == "year":
        values = _of_year(request, values, notes)
    inside = discovery.within_place([each.piece for each in values], request.window, request.name)
    if source.skip_unreadable:
        inside = discovery.readable(inside, request.window, notes)
    kept = set(inside)
    values = [each for each in values if each.piece in kept]
    for each in values:
        _check_piece(request, each.piece)
    if any(each.role is None for each in values) or not request.dated:
        discovery.check_one_layer([_as_dated(request, each.piece) for each in values], request.name)
    return values


def _of_year(request: Request, values: list[Found], notes: list[str]) -> list[Found]:
    """Of several years' maps, told apart by their names, the season's."""
    year = str(request.source.year or map_year(request.window))
    years = [
        set(re.findall(r"(?<!\d)(?:199|20[0-4])\d(?!\d)", discovery.file_name(each.piece))) for each in values
    ]
    if own := [each for each, named in zip(values, years, strict=True) if year in named]:
        return own
    named = sorted(set().union(*years))
    if request.source.year or len(named) > 1:
        raise InputError(
            f"{request.name} has no file with {year} in its name. Name one year's map, or set `year`."
        )
    if named and request.window.last_day:
        notes.append(f"{request.name} is a map of {named[0]}, but the crop is that of {year}.")
    return values


def _as_dated(request: Request, piece: Piece) -> Piece:
    return piece if request.dated else replace(piece, time=None)


def _may_be_unnamed(request: Request, found: list[Found]) -> bool:
    """Files that hold one thing each, and name no other band, hold the band that they were given as."""
    unnamed = [each.piece for each in found if each.role is None]
    one_each = len({piece.name for piece in unnamed}) == len(unnamed)
    named = {each.role for each in found} & {*request.product.roles, *INDICES}
    return one_each and not named and request.role != "sd" and not request.product.depths_cm


def _check_piece(request: Request, piece: Piece) -> None:
    if request.dated and piece.time is None:
        raise InputError(f"{piece.name} has no date. Put one in its name, such as 2021-06-15 or 20210615.")
    if piece.period and PERIODS.get(request.product.step, piece.period) != piece.period:
        raise InputError(
            f"{piece.name} covers a {piece.period}, but a value of {request.product.name} does not. "
            "Remove `product`, and give the file's `scale` and `units`."
        )
    one_time = piece.time is None or not request.dated or (piece.time == piece.time[0]).all()
    if len(piece.steps) > 1 and one_time and (not piece.variable or not request.dated):
        raise InputError(f"{piece.name} has {len(piece.steps)} bands without names. Choose one with `band`.")
    if request.quantity == "soil_moisture" and (piece.encoding.unit or "").lower() in ("percent", "%"):
        raise InputError(
            f"{piece.name} is in percent of saturation, as ESA CCI's ACTIVE product is. "
            "Use a product in m3/m3, such as COMBINED."
        )


def _quality(
    request: Request, found: list[Found], values: list[Found], notes: list[str]
) -> tuple[Request, list[Rule], dict[str, Partners]]:
    """The rules and their bands. A `mask` that is the product's quality band leaves the request."""
    product, mask = request.product, request.source.mask
    offered = {rule.band: of_role(found, rule.band) for rule in product.quality}
    for band, own in offered.items():  # FparExtra_QC is a "qc" too, but not the one
        offered[band] = [each for each in own if each.listed] or own
    named, keep = None, None
    if mask is not None and product.quality:
        first = product.quality[0].band
        given = _mask_pieces(request, mask, first, notes) if mask.is_given or mask.band else offered[first]
        if mask.keep is None or all(each.role == first for each in given):
            if not given:
                raise InputError(f"{request.name} has no {first} band for `mask` to use. Give it a `path`.")
            named, keep, offered[first] = first, mask.keep, given
            request = replace(request, source=request.source.model_copy(update={"mask": None}))
    rules = request.rules(keep)
    lacking = sorted({rule.band for rule in rules if not offered[rule.band] and not rule.optional})
    if lacking and request.source.mask is None:
        risk = "clouds are" if product.kind == "optical" else "doubtful values are"
        notes.append(f"{request.name}: no {', '.join(lacking)} band was found, so {risk} not masked.")
    partners = {
        band: Partners(
            [replace(each, piece=_flags(each.piece, request, band, rules)) for each in own], band == named
        )
        for band, own in offered.items()
        if own
    }
    return request, rules, partners


def _mask_pieces(request: Request, mask: Mask, band: str, notes: list[str]) -> list[Found]:
    if not mask.is_given:
        mask = mask.model_copy(update={"path": request.source.path, "data": request.source.data})
    found = find.find(request, mask, {band}, notes)
    if mask.band is None and (own := of_role(found, band)):
        return own
    label = {each.piece.name: each for each in found}
    pieces = discovery.pick_variable(
        [each.piece for each in found], mask.band, "mask", discovery.source_name(mask)
    )
    roles = {each.piece: each.role for each in found}
    return [
        Found(as_stated(piece, mask, "raw"), roles.get(piece), label[piece.name].scene) for piece in pieces
    ]


def _flags(piece: Piece, request: Request, band: str, rules: list[Rule]) -> Piece:
    """A good code stays good even if the file calls it nodata, as clipping tools do with 0."""
    own = [rule for rule in rules if rule.band == band]
    fills = [
        fill for fill in piece.encoding.fills if fill or not all(quality.passes(r, np.zeros(1)) for r in own)
    ]
    piece = replace(piece, encoding=replace(piece.encoding, fills=tuple(fills)))
    return as_stored(piece, request.product.bands[band])


def _paired(
    request: Request, values: list[Found], partners: dict[str, Partners], notes: list[str]
) -> list[tuple[Found, dict[str, Mosaic]]]:
    """Each piece with its flags. Where other scenes have them, one without is left out: it may be cloudy."""
    required = {rule.band for rule in request.product.quality if not rule.optional} & partners.keys()
    paired, lacking = [], set()
    for each in values:
        steps = np.arange(len(each.piece.steps))
        for band in required:
            steps = np.intersect1d(steps, partners[band].of(each)[0])
        if each.piece.time is not None:
            left = np.delete(each.piece.time, steps).astype("datetime64[D]")
            lacking |= set(left[discovery.in_window(left, left, request.window)].astype(str))
        if steps.size:
            each = replace(each, piece=each.piece.take(steps))
            flags = {band: _whole(own, each) for band, own in partners.items()}
            paired.append((each, {band: mosaic for band, mosaic in flags.items() if mosaic}))
    if not paired:
        raise InputError(
            f"{request.name} shares no scene with its {', '.join(required)} files. "
            "Check their dates, or name the right ones with `mask`."
        )
    if lacking:
        notes.append(f"{request.name}: left out for want of a quality band: {', '.join(sorted(lacking))}.")
    return paired


def _whole(partners: Partners, found: Found) -> Mosaic | None:
    steps, mosaic = partners.of(found)
    return mosaic if len(steps) == len(found.piece.steps) else None


def _with_own_et_unit(request: Request, pieces: list[Piece]) -> Request:
    """FAO's downloader, for one, can turn daily means into totals. A bare mm tells neither from the other."""
    if request.quantity != "et" or request.unit:
        return request
    units = [piece.encoding.unit or "" for piece in pieces]
    units = [unit for unit in units if find_conversion("et", split_unit(unit)[0] or "")]
    timed = {plain_unit(unit): unit for unit in units if is_rate(unit) or split_unit(unit)[1]}
    if len(timed) > 1:
        raise InputError(
            f"{request.name} mixes {' and '.join(timed.values())}. List each as its own observation."
        )
    if not timed:
        return request
    return replace(request, source=request.source.model_copy(update={"units": timed.popitem()[1]}))


def _holds_values(
    request: Request, band: ProductBand, pieces: list[Piece], notes: list[str]
) -> tuple[Request, bool]:
    """Whether the files of floats were scaled before they were saved. Stored numbers are whole, or large."""
    floats = [piece for piece in pieces if piece.dtype.kind == "f" and piece.encoding.scale == 1]
    if (
        band.scale == 1
        or request.source.scale is not None
        or not floats
        or request.quantity not in QUANTITIES
    ):
        return request, False
    parts = [step_for_step(as_stored(piece, ProductBand(fill=band.fill))).parts[0] for piece in floats]
    lazy = [Part(part.piece.take(np.arange(1)), np.arange(1)) for part in parts if part.piece.lazy]
    numbers = np.concatenate(
        [each.values for each in sample(Mosaic(lazy or parts, 1), request.window.bounds)]
    )
    if (numbers == np.round(numbers)).all():
        return request, False
    high = np.percentile(numbers, 99)
    if request.quantity == "et":
        if request.unit is None:
            unit = "mm" if request.product.total or high > _HIGHEST_DAILY_ET else "mm/day"
            meaning = "each period's total in mm" if unit == "mm" else unit
            notes.append(
                f"{request.name}: its values are scaled already, and read as {meaning}; `units` overrides."
            )
            request = replace(request, source=request.source.model_copy(update={"units": unit}))
        return request, True
    if high > QUANTITIES[request.quantity].highest and request.unit is None:
        return request, False  # stored numbers that were resampled
    notes.append(f"{request.name}: its values are scaled already, so no scale or offset was applied.")
    return request, True


def _scenes(
    request: Request,
    band: ProductBand,
    piece: Piece,
    flags: dict[str, Mosaic],
    rules: list[Rule],
    scaled: bool,
) -> Scenes:
    """The recipe's scale and offset count first, then the file's, then the entry's."""
    source, own = request.source, piece.encoding
    scaled = (scaled and piece.dtype.kind == "f") or (source.scale == 1 and band.scale != 1)
    repacked = own.scale != 1 and not np.isclose(own.scale, band.scale)
    scale = source.scale or (own.scale if own.scale != 1 or scaled else band.scale)
    offset: float | np.ndarray | None = source.offset
    if offset is None and (own.offset or scaled or repacked):
        offset = own.offset
    by_baseline = offset is None and request.product.baseline_offset and request.role not in INDICES
    if offset is None:
        offset = baseline.of_file(piece.name) if by_baseline else band.offset
    guessed = offset is None
    if offset is None:
        offset = baseline.of_dates(np.array(piece.time))
    stored = as_stored(as_stated(piece, source, "raw"), ProductBand() if repacked else band, scaled)
    scales, offsets = (np.broadcast_to(term, len(piece.steps)).copy() for term in (scale, offset))
    return Scenes([stored], band, scales, offsets, flags, rules, source.cloud_buffer or 0.0, None, guessed)
