"""Maps as files: COGs, NetCDF, styles and STAC."""
