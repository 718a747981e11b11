"""GeoTIFF, NetCDF and Zarr, read into a `Stack`."""
