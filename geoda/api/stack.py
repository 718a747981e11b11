"""The `stack` of `assimilate`, as entries of `observations`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from geoda.core.errors import InputError
from geoda.core.variables import CANOPY, OBSERVED

# Names that give a product's raw bands away.
_MARKS = {
    "landsat": {"qa_pixel", "sr_b4"},
    "hls": {"fmask"},
    "sentinel-2": {"scl", "b04", "b4"},
}
_DECODING = {"product", "scale", "offset", "band", "bands", "mask"}


def observations_of(stack: Any, given: Any, product: str | None) -> list[Any]:
    """An entry for each observed variable of `stack`. An entry that names no source describes the stack's."""
    entries = list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
    if stack is None:
        if product:
            raise InputError("assimilate: `product` says how to decode `stack`. Give one, or leave it out.")
        return entries
    is_xarray = isinstance(stack, xr.Dataset | xr.DataArray)
    names = {}
    if is_xarray:
        present = stack.data_vars if isinstance(stack, xr.Dataset) else [stack.name]
        names = {str(name).lower(): name for name in present if str(name).lower() in OBSERVED}

    def source(variable: str) -> dict[str, Any]:
        if product:
            return {"data": stack, "product": product}
        if variable not in names or not isinstance(stack, xr.Dataset):
            if variable in CANOPY:
                _refuse_raw(stack, entries)
            return {"data": stack}
        own_error = {"sd": {"band": sd}} if (sd := f"{names[variable]}_sd") in stack else {}
        return {"data": stack, "band": names[variable], **own_error}  # all of it, since it may hold the CRS

    described = set()
    for place, entry in enumerate(entries):
        if isinstance(entry, Mapping) and not {"path", "catalog", "data"} & set(entry):
            bands = entry.get("bands")
            if not isinstance(bands, Mapping):
                described.add(variable := str(entry.get("variable")).lower())
                entries[place] = {**source(variable), **entry}
    found = [{"variable": name, **source(name)} for name in names if name not in described]
    if not (found or described) and (implied := _implied_variable(stack, product)):
        found = [{"variable": implied, **source(implied)}]
    if not (found or described):
        held = (
            f"holds {', '.join(map(str, stack.data_vars))}" if isinstance(stack, xr.Dataset) else "is unnamed"
        )
        raise InputError(
            f"assimilate: it is not clear what the stack observes; it {held}. Name its variables from: "
            f"{', '.join(OBSERVED)}. Or say so, as in observations=[{{'variable': 'lai'}}]."
        )
    return [*found, *entries]


def _names(stack: Any) -> set[str]:
    return {str(name).lower() for name in getattr(stack, "data_vars", ())}


def _likely_product(stack: Any) -> str | None:
    names = _names(stack)
    return next((product for product, marks in _MARKS.items() if names & marks and len(names) > 1), None)


def _implied_variable(stack: Any, product: str | None) -> str | None:
    """NDVI from bands, or what a product observes."""
    if product is None:
        return "ndvi" if _likely_product(stack) or {"red", "nir"} <= _names(stack) else None
    from geoda.sources.catalog import entry

    bands = entry(product).bands
    return "ndvi" if "red" in bands else next((name for name in bands if name in OBSERVED), None)


def _refuse_raw(stack: Any, entries: list[Any]) -> None:
    """Bands as a service gives them need their product's scale, offset and cloud mask."""
    is_explained = any(isinstance(entry, Mapping) and _DECODING & set(entry) for entry in entries)
    is_scaled = {"red", "nir"} <= _names(stack) and all(
        array.dtype.kind == "f" for array in stack.data_vars.values() if str(array.name).lower() == "red"
    )
    if (product := _likely_product(stack)) and not is_explained and not (is_scaled and entries):
        raise InputError(
            f"assimilate: the stack holds raw bands ({', '.join(map(str, stack.data_vars))}). "
            f'To have them scaled and their clouds masked, add product="{product}", '
            "or another name that `geoda catalog` lists."
        )


def with_coordinates_of(stack: Any, dataset: xr.Dataset) -> xr.Dataset:
    """The stack's very numbers, where they differ by rounding alone, so that the two align."""
    for dim in {"y", "x"} & set(dataset.dims) & set(getattr(stack, "indexes", ())):
        ours, theirs = dataset[dim].to_numpy(), np.sort(stack[dim].to_numpy())[:: -1 if dim == "y" else 1]
        if len(ours) == len(theirs) > 1 and np.allclose(ours, theirs, 0, 0.05 * abs(ours[1] - ours[0])):
            dataset = dataset.assign_coords({dim: dataset[dim].copy(data=theirs)})
    return dataset
