"""From a YAML file or a dict to a checked recipe."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from geoda.core.errors import InputError, suggestion
from geoda.recipe.messages import Origin, explain
from geoda.recipe.overrides import apply_override
from geoda.recipe.schema import CropSection, Output, Recipe
from geoda.recipe.soil import TEXTURES, SoilSource, texture_class
from geoda.recipe.source import Section, Source
from geoda.recipe.text import read_yaml


def load(
    recipe: str | os.PathLike[str] | Mapping[str, Any] | Recipe, overrides: Sequence[str] = ()
) -> Recipe:
    """Read and check a recipe. Paths become absolute: from the file's folder, or a dict's from here."""
    if isinstance(recipe, Mapping | Recipe):
        given, origin, folder = _copy(dict(recipe)), Origin("recipe"), Path.cwd()
    else:
        path = Path(recipe).expanduser()
        given, lines = read_yaml(path)
        origin, folder = Origin(str(path), lines), path.parent.resolve()
        if not isinstance(given, dict):
            raise InputError(f"{path}: not a recipe. It should hold keys such as `crop:` and `weather:`.")
    given.pop("$schema", None)
    for override in overrides:
        given, place = apply_override(given, override)
        origin.overrides[place] = override
    try:
        checked = Recipe.model_validate(given)
    except ValidationError as failure:
        raise InputError(explain(failure, origin)) from None
    _check_soil_name(checked.soil, folder, origin)
    for section in sections(checked):
        _make_paths_absolute(section, folder)
    return checked


def sections(held: Any) -> Iterator[Section]:
    """Every section within a recipe, at any depth."""
    if isinstance(held, Section):
        yield held
        held = [value for _, value in held]
    if isinstance(held, dict | list):
        for value in held.values() if isinstance(held, dict) else held:
            yield from sections(value)


def copy_of(held: Any) -> Any:
    """A checked recipe that can be changed freely. Data are not copied."""
    if isinstance(held, Section):
        return held.model_copy(update={key: copy_of(value) for key, value in held if key != "data"})
    if isinstance(held, dict):
        return {key: copy_of(value) for key, value in held.items()}
    return [copy_of(value) for value in held] if isinstance(held, list) else held


def _copy(held: Any) -> Any:
    """Plain containers of our own, so that the caller's recipe is left alone. Data are not copied."""
    if isinstance(held, dict | Section):
        return {key: _copy(value) for key, value in dict(held).items()}
    return [_copy(value) for value in held] if isinstance(held, list | tuple) else held


def _check_soil_name(soil: SoilSource | None, folder: Path, origin: Origin) -> None:
    name = soil.path if soil and soil.path else ""
    if re.fullmatch(r"[\w -]+", name) and not texture_class(name) and not (folder / name).exists():
        classes = [texture.replace("_", " ") for texture in TEXTURES]
        raise InputError(
            f"{origin.of(('soil',))}: `{name}` is neither a USDA texture class nor a file. "
            + suggestion(name, classes)
        )


def _make_paths_absolute(section: Section, folder: Path) -> None:
    if isinstance(section, SoilSource) and texture_class(section.path):
        return
    if isinstance(section, Source | Output) and section.path is not None:
        section.path = _absolute(section.path, folder)
    if isinstance(section, CropSection) and isinstance(section.parameters, str):
        section.parameters = _absolute(section.parameters, folder)
    elif isinstance(section, CropSection) and section.parameters:
        section.parameters = [_absolute(path, folder) for path in section.parameters]


def _absolute(path: str, folder: Path) -> str:
    if "://" in path or path.startswith("/vsi"):
        return path
    if not os.path.exists(folder / path):
        path = path.replace("\\", "/")
    if re.match(r"[A-Za-z]:/", path):
        return path
    return os.path.normpath(folder / os.path.expanduser(path))
