"""A job cut into tiles: their sizes, the dask graph, and the tiles that are saved."""
