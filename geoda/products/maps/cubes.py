"""All layers in one NetCDF file or Zarr store, with CF metadata."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geoda.core.tiles import Chunks
from geoda.products.dataset import as_dataset, lazy_tiles
from geoda.products.result import Result
from geoda.products.statistics import WHOLE_NODATA
from geoda.tiles.store import TileStore

# Our units as UDUNITS spells them. What they say beyond that stays in `units_label`.
_UDUNITS = {
    "t/ha": "t ha-1",
    "t C/ha": "t ha-1",
    "kg N/ha": "kg ha-1",
    "m2/m2": "m2 m-2",
    "m3/m3": "m3 m-3",
    "mm": "mm",
    "in": "inch",
    "bu/ac": "bushel acre-1",
    "lb/ac": "pound acre-1",
    "cwt/ac": "100 pound acre-1",
    "ton/ac": "short_ton acre-1",
    "ton C/ac": "short_ton acre-1",
    "lb N/ac": "pound acre-1",
    "day of the sowing year": "1",
    **dict.fromkeys(("", "fraction", "count", "class", "bit flags"), "1"),
}


def write_cube(path: Path, result: Result, store: TileStore, chunks: Chunks) -> None:
    dataset = as_dataset(result, lambda v: lazy_tiles(chunks, partial(store.read, rows=v.rows), len(v.rows)))
    whole = {variable.name for variable in result.variables if variable.is_whole}
    for name, array in dataset.data_vars.items():
        label = array.attrs["units"]
        array.attrs.update(units=_UDUNITS.get(label, label), units_label=label)
        for key in {"flag_masks", "flag_values"} & set(array.attrs):
            array.attrs[key] = np.array(array.attrs[key].split(), np.uint16)
        array.encoding |= {"dtype": "uint16", "_FillValue": WHOLE_NODATA} if name in whole else {}
    dataset.attrs["Conventions"] = "CF-1.9"
    for name in {"y", "x"} & set(dataset.coords):
        dataset[name].encoding["_FillValue"] = None
    saving: Any
    if path.suffix == ".zarr":
        months = {"month": -1} if "month" in dataset.dims else {}
        saving = dataset.chunk(months).to_zarr(path, compute=False, zarr_format=2, consolidated=True)
        saving.compute(scheduler="synchronous")
        return
    for array in dataset.data_vars.values():
        array.encoding |= {"zlib": True, "complevel": 1, "chunksizes": array.data.chunksize}
    try:
        import dask

        with dask.config.set(
            scheduler="synchronous"
        ):  # the folder is this machine's, whatever client is active
            dataset.to_netcdf(path, engine="netcdf4")
    except RuntimeError as error:
        raise OSError(f"{path.name} could not be written: {error}. Is the disk full?") from error
