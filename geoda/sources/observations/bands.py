"""The stacks behind one entry of `observations`: its variable or its bands, and their sd."""

from collections.abc import Container, Iterable
from typing import Any

from geoda.core.errors import InputError
from geoda.core.variables import RETRIEVED
from geoda.formats.rasters import discovery
from geoda.formats.rasters.build import stack_of
from geoda.formats.rasters.piece import Piece
from geoda.formats.rasters.stack import Stack, Window
from geoda.recipe.source import Observation, Source
from geoda.sensors.indices import INDICES
from geoda.sources.dispatch import is_product, open_stack

ROLES = ("blue", "green", "red", "rededge1", "rededge2", "rededge3", "nir", "nir08", "swir1", "swir2")
FROM_BANDS = (*INDICES, "reflectance", *RETRIEVED)
_SD_ENDINGS = ("sd", "std", "stddev", "uncertainty")
_DECODING = ("product", "scale", "offset", "units", "nodata", "mask", "period", "skip_unreadable")
_CATALOG = ("via", "cloud_buffer")


def product_of(entry: Observation) -> Any:
    """The entry's catalog product, or None."""
    if not (name := entry.catalog or entry.product):
        return None
    from geoda.sources import catalog

    return catalog.entry(name)


def open_stacks(entry: Observation, window: Window) -> tuple[dict[str, Stack], Stack | None]:
    """The stacks by band role, or one under the variable's name; and the per-pixel sd, if there is any."""
    name, notes = entry_name(entry), list[str]()
    if entry.columns or entry.sheet:
        raise InputError(
            f"{name}: `columns` and `sheet` are for tables. Choose a raster's variable with `band`."
        )
    pieces = discovery.find_pieces(entry, window, notes) if entry.is_given and not is_product(entry) else []

    def opened(source: Source, quantity: str) -> Stack:
        if not pieces or source.path != entry.path or source.data is not entry.data or is_product(source):
            return open_stack(source, quantity, window)
        own = discovery.pick_variable(pieces, source.band, quantity, name)
        return stack_of(own, source, quantity, window, list(notes))

    if bands := _band_sources(entry, pieces):
        stacks = {role: opened(source, "reflectance") for role, source in bands.items()}
    else:
        stacks = {entry.variable: opened(_part(entry, Source(band=entry.band)), entry.variable)}
    sd = entry.sd or (None if bands else _own_sd(entry, pieces))
    if sd is None:
        return stacks, None
    source = (
        _part(entry, sd) if not sd.is_given else sd.model_copy(update={"period": sd.period or entry.period})
    )
    try:
        return stacks, opened(source.model_copy(update={"offset": sd.offset or 0.0}), entry.variable)
    except InputError:
        if entry.sd or not entry.product:
            raise
        return stacks, None  # this copy of the product comes without its error layer


def entry_name(entry: Observation) -> str:
    if not entry.is_given and isinstance(entry.bands, dict) and entry.bands:
        return discovery.source_name(next(iter(entry.bands.values())))
    return discovery.source_name(entry)


def _part(entry: Observation, own: Source) -> Source:
    """A band's source: what it does not say for itself, it takes from the entry."""
    shared = (*_DECODING, *_CATALOG) + (() if own.is_given else ("path", "catalog", "data"))
    return own.model_copy(
        update={
            key: getattr(entry, key)
            for key in shared
            if getattr(own, key) is None or getattr(own, key) is False
        }
    )


def _band_sources(entry: Observation, pieces: list[Piece]) -> dict[str, Source]:
    name, bands = entry_name(entry), entry.bands or _implied_bands(entry, pieces)
    if not bands:
        return {}
    if entry.variable not in FROM_BANDS:
        raise InputError(
            f"{name}: {entry.variable} cannot be made from `bands`. Use one of {', '.join(FROM_BANDS)}."
        )
    given = bands if isinstance(bands, dict) else {role.lower(): Source(band=role.lower()) for role in bands}
    if unknown := [role for role in given if role not in ROLES]:
        raise InputError(
            f"{name}: {unknown[0]!r} is not a band's role. Use any of {', '.join(ROLES)}, "
            "as in `bands: {red: {band: B04}, nir: {band: B08}}`."
        )
    if index := INDICES.get(entry.variable):
        if sorted(given) != sorted(_among(index.bands, given)):
            *others, last = reversed(index.bands)
            raise InputError(
                f"{name}: {entry.variable.upper()} takes the bands {', '.join(others)} and {last}, "
                f"but `bands` has {', '.join(given)}."
            )
    elif entry.variable != "reflectance" and not ("red" in given and given.keys() & {"nir", "nir08"}):
        raise InputError(
            f"{name}: {entry.variable} needs at least the bands red and nir. Add them to `bands`."
        )
    sources = {role: _part(entry, own) for role, own in given.items()}
    for role, source in sources.items():
        if not source.is_given:
            raise InputError(f"{name}: the band {role} has no files. Give it, or the entry, a `path`.")
        if source.band is None and (is_product(source) or not given[role].is_given):
            sources[role] = source.model_copy(update={"band": role})
    return sources


def _implied_bands(entry: Observation, pieces: list[Piece]) -> list[str] | dict[str, Source]:
    """The bands meant where the entry names none: an optical product's, or variables called red and nir."""
    product, roles = product_of(entry), list[str]()
    if product is not None:
        roles = [role for role in ROLES if role in product.bands and entry.variable not in product.bands]
        if roles and entry.product and entry.is_given:
            from geoda.sources import catalog

            roles = roles if catalog.holds(entry, "red") else []  # such as NDVI that was made from them
    elif entry.band is None and not discovery.named(pieces, [entry.variable]):
        roles = [role for role in ROLES if discovery.named(pieces, [role])]
    if entry.variable == "reflectance" and isinstance(entry.band, str):
        return [entry.band]
    if entry.variable == "reflectance" and not roles:
        raise InputError(
            f"{entry_name(entry)}: say which bands these are, as in `bands: {{red: ..., nir: ...}}`."
        )
    if entry.variable == "reflectance" and product is None:
        return roles
    needed = _among(INDICES.get(entry.variable, INDICES["ndvi"]).bands[::-1], roles)
    return needed if set(needed) <= set(roles) and entry.variable in FROM_BANDS else []


def _among(needed: Iterable[str], roles: Container[str]) -> list[str]:
    """The narrow near-infrared band stands in for the wide one."""
    return ["nir08" if role == "nir" and role not in roles else role for role in needed]


def _own_sd(entry: Observation, pieces: list[Piece]) -> Source | None:
    """A variable beside the entry's own, such as `lai_sd` or `sm_uncertainty`."""
    if product := product_of(entry):
        roles = [role for role in (f"{entry.variable}_sd", "sd") if role in product.bands]
        return Source(band=roles[0]) if roles and entry.band is None else None
    if not pieces:
        return None
    own = discovery.pick_variable(pieces, entry.band, entry.variable, entry_name(entry))[0].variable
    found = discovery.named(pieces, [f"{own}_{ending}" for ending in _SD_ENDINGS]) if own else []
    return Source(band=found[0].variable) if found else None
