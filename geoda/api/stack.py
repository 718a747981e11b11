"""The `stack` of `assimilate`, as entries of `observations`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from geoda.core.errors import InputError
from geoda.core.variables import OBSERVED


def observations_of(stack: Any, given: Any) -> list[Any]:
    """An entry for each observed variable of `stack`. An entry that names no source describes the stack's."""
    entries = list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
    if stack is None:
        return entries
    is_xarray = isinstance(stack, xr.Dataset | xr.DataArray)
    names = {}
    if is_xarray:
        present = stack.data_vars if isinstance(stack, xr.Dataset) else [stack.name]
        names = {str(name).lower(): name for name in present if str(name).lower() in OBSERVED}

    def source(variable: str) -> dict[str, Any]:
        if variable not in names or not isinstance(stack, xr.Dataset):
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
    if not (found or described):
        held = (
            f"holds {', '.join(map(str, stack.data_vars))}" if isinstance(stack, xr.Dataset) else "is unnamed"
        )
        raise InputError(
            f"assimilate: it is not clear what the stack observes; it {held}. Name its variables from: "
            f"{', '.join(OBSERVED)}. Or say so, as in observations=[{{'variable': 'lai'}}]."
        )
    return [*found, *entries]


def with_coordinates_of(stack: Any, dataset: xr.Dataset) -> xr.Dataset:
    """The stack's very numbers, where they differ by rounding alone, so that the two align."""
    for dim in {"y", "x"} & set(dataset.dims) & set(getattr(stack, "indexes", ())):
        ours, theirs = dataset[dim].to_numpy(), np.sort(stack[dim].to_numpy())[:: -1 if dim == "y" else 1]
        if len(ours) == len(theirs) > 1 and np.allclose(ours, theirs, 0, 0.05 * abs(ours[1] - ours[0])):
            dataset = dataset.assign_coords({dim: dataset[dim].copy(data=theirs)})
    return dataset
