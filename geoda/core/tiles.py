"""Tiles of a grid, or runs of fields."""

from itertools import accumulate, pairwise, product

Tile = tuple[slice, ...]  # rows and columns of the grid, or positions among the fields
Chunks = tuple[tuple[int, ...], ...]  # the tiles' lengths along each axis, as in dask


def chunks_of(shape: tuple[int, ...], side: int) -> Chunks:
    return tuple(tuple(min(side, length - start) for start in range(0, length, side)) for length in shape)


def tiles_of(chunks: Chunks) -> list[Tile]:
    """In row order."""
    edges = (accumulate(lengths, initial=0) for lengths in chunks)
    return list(product(*([slice(*pair) for pair in pairwise(axis)] for axis in edges)))


def tile_shape(tile: Tile) -> tuple[int, ...]:
    return tuple(span.stop - span.start for span in tile)
