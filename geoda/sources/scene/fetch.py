"""Save what a recipe takes from services, with a recipe that reads the copies instead."""

import os
from collections import defaultdict
from pathlib import Path
from typing import Any

import yaml
from tqdm import tqdm

from geoda.formats.rasters.build import RasterStack
from geoda.formats.rasters.geometry import extent
from geoda.recipe.loading import sections
from geoda.recipe.schema import CropSection, Output, Recipe
from geoda.recipe.source import Source
from geoda.recipe.years import each_year
from geoda.sources.catalog import entries
from geoda.sources.catalog.assembly import Request
from geoda.sources.catalog.local import saved
from geoda.sources.catalog.opening import recording
from geoda.sources.catalog.remote import window_of
from geoda.sources.scene.blocks import OpenScene
from geoda.sources.scene.opening import open_scene

HEADER = "# Written by `geoda fetch`. Its catalog products lie beside it, so it needs no network for them.\n"
_DECODING = (
    "via",
    "scale",
    "offset",
    "units",
    "nodata",
    "mask",
    "cloud_buffer",
)  # done by the time of saving


def fetch(recipe: Recipe, folder: Path) -> list[str]:
    """Write the products and then `recipe.yaml` into the folder. Returns the products' names there."""
    with recording() as opened:
        scene, *_ = [open_scene(own) for own in each_year(recipe).values() or [recipe]]
    offline, names = recipe.model_copy(deep=True), _names(opened)
    copies: dict[str, dict[str, saved.Copy]] = defaultdict(dict)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "recipe.yaml").unlink(missing_ok=True)  # so that a fetch that breaks off leaves nothing to run
    for request, found in opened:
        name = names[_identity(request.source)]
        if isinstance(found, RasterStack):
            copy, earlier = _copy(request, found, scene), copies[name].get(saved.stem(request))
            copies[name][saved.stem(request)] = earlier.joined(copy) if earlier else copy
        else:
            found.to_file(folder / name, layer="zones")
    total = sum(len(saved.tiles(copy.grid)) for own in copies.values() for copy in own.values())
    with tqdm(total=total, desc="fetching", unit="tile", disable=None) as progress:
        for name, own in copies.items():
            saved.save(folder / name, own, progress.update)

    sources = [section for section in sections(offline) if isinstance(section, Source) and section.catalog]
    for source in sources:
        _point_at_copy(source, folder / names[_identity(source)])
    offline.output.path = str(folder / "out")
    _make_paths_relative(offline, folder)
    keys = {"version": offline.version} | offline.model_dump(mode="json", exclude_defaults=True)
    scratch = folder / ".recipe.yaml.part"
    scratch.write_text(HEADER + yaml.safe_dump(keys, sort_keys=False, allow_unicode=True), encoding="utf-8")
    scratch.replace(folder / "recipe.yaml")
    return list(names.values())


def _identity(source: Source) -> str:
    """Sources that are the same in this share a folder."""
    return f"{entries.entry(source.catalog or '').name} {[getattr(source, key) for key in _DECODING]}"


def _names(opened: list[tuple[Request, Any]]) -> dict[str, str]:
    names: dict[str, str] = {}
    for request, found in opened:
        if _identity(request.source) not in names:
            name = entries.entry(request.source.catalog or "").name
            alike = sum(identity.startswith(f"{name} ") for identity in names)
            name += f"-copy-{alike + 1}" if alike else ""
            names[_identity(request.source)] = name if isinstance(found, RasterStack) else f"{name}.gpkg"
    return names


def _copy(request: Request, stack: RasterStack, scene: OpenScene) -> saved.Copy:
    """The product's own pixels under the map, or else under the region."""
    if request.product.kind == "weather":
        return saved.Copy(stack, stack.grid, 0)
    if scene.level == "pixel" and scene.grid is not None:
        return saved.Copy(stack, window_of(stack.grid, extent(scene.grid), scene.grid.crs), 1)
    return saved.Copy(stack, stack.grid, 1)


def _point_at_copy(source: Source, path: Path) -> None:
    product = entries.entry(source.catalog or "")
    source.path, source.catalog = str(path), None
    if product.kind == "zones":
        source.id = getattr(source, "id", None) or product.id  # type: ignore[attr-defined]
    else:
        source.product = product.name
    for key in _DECODING:
        setattr(source, key, None)


def _make_paths_relative(recipe: Recipe, folder: Path) -> None:
    def relative(path: str) -> str:
        nearby = os.path.isabs(path) and Path(path).is_relative_to(folder.parent)
        return Path(os.path.relpath(path, folder)).as_posix() if nearby else path

    for section in sections(recipe):
        if isinstance(section, Source | Output) and section.path:
            section.path = relative(section.path)
        if isinstance(section, CropSection) and section.parameters:
            listed = [section.parameters] if isinstance(section.parameters, str) else section.parameters
            section.parameters = [relative(path) for path in listed]
