"""Load the shipped catalogs and the user's own, and look products up."""

import os
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from geoda.core.errors import InputError, suggestion
from geoda.recipe.text import read_yaml
from geoda.sources.catalog.schema import Catalog, Product, Service

VERSION = 1
SECTIONS = ("services", "products")
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def entry(name: str) -> Product:
    """The product of that name or alias. Case, spaces and hyphens do not matter."""
    known = products()
    by_key = {squeezed(alias): product for product in known.values() for alias in product.aliases}
    by_key |= {squeezed(product.name): product for product in known.values()}
    if squeezed(name) in by_key:
        return by_key[squeezed(name)]
    hint = suggestion(name, [*known, *(alias for product in known.values() for alias in product.aliases)])
    raise InputError(f"No product is called {name!r}. {hint} `geoda catalog` lists them.")


def products() -> dict[str, Product]:
    return _current().products


def service(name: str) -> Service:
    """A service, with what GEODA_<NAME>_URL, _TOKEN_URL and _PROJECT say in place of the catalog."""
    changes = {key: os.environ.get(variable_name(name, key)) for key in ("url", "token_url", "project")}
    return _current().services[name].model_copy(update={key: to for key, to in changes.items() if to})


def is_via(service_name: str, via: str | None) -> bool:
    """Whether `via` allows a service: it names the service, or a protocol such as stac."""
    return via is None or squeezed(via) in map(squeezed, (service_name, service(service_name).protocol))


def variable_name(service_name: str, key: str) -> str:
    return re.sub(r"\W", "_", f"GEODA_{service_name}_{key}").upper()


def squeezed(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def shipped(folder: str) -> Path:
    """`catalogs` or `recipes`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).parents[2]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def _current() -> Catalog:
    own = [Path(path).expanduser() for path in os.environ.get("GEODA_CATALOG", "").split(os.pathsep) if path]
    if missing := [path for path in own if not path.is_file()]:
        raise InputError(f"{missing[0]}: no such file. Correct or unset GEODA_CATALOG, which names it.")
    return _load(tuple((path.resolve(), path.stat().st_mtime_ns) for path in own))


@lru_cache(maxsize=4)
def _load(own: tuple[tuple[Path, int], ...]) -> Catalog:
    """Later files add entries, or replace single keys of earlier ones."""
    merged: dict[str, dict[str, dict[str, Any]]] = {section: {} for section in SECTIONS}
    origin: dict[str, Path] = {}
    for path in [*sorted(shipped("catalogs").glob("*.yaml")), *(path for path, _ in own)]:
        for section, entries in _read(path).items():
            for name, keys in entries.items():
                if "like" in keys:
                    keys = _inherit(keys, merged[section], f"{path}: {name}")
                merged[section][name] = merged[section].get(name, {}) | keys
                origin[name] = path
    for name, keys in merged["products"].items():
        keys["name"] = name
    try:
        catalog = Catalog.model_validate(merged)
    except ValidationError as error:
        first = error.errors()[0]
        cause = "unknown key" if first["type"] == "extra_forbidden" else first["msg"]
        place = ".".join(map(str, first["loc"]))
        raise InputError(
            f"{origin[str(first['loc'][1])]}: {place}: {cause.removeprefix('Value error, ')}. "
            "See docs/catalogs.md for the keys of an entry."
        ) from None
    for product in catalog.products.values():
        if unknown := {route.service for route in product.routes} - catalog.services.keys():
            raise InputError(
                f"{origin[product.name]}: {product.name} is on the service {min(unknown)!r}, which is not "
                f"known. Add it under `services`, or use one of {', '.join(catalog.services)}."
            )
        if any(
            route.unless and catalog.services[route.service].protocol != "stac" for route in product.routes
        ):
            raise InputError(
                f"{origin[product.name]}: {product.name}: `unless` is for STAC only. Use `where`."
            )
    return catalog


def _inherit(keys: dict[str, Any], earlier: dict[str, dict[str, Any]], place: str) -> dict[str, Any]:
    parent = earlier.get(str(keys["like"]))
    if parent is None:
        raise InputError(f"{place} is `like: {keys['like']}`, but no earlier entry has that name.")
    return {key: value for key, value in (parent | {"aliases": None} | keys).items()
            if key != "like" and value is not None}  # fmt: skip


def _read(path: Path) -> dict[str, dict[str, dict[str, Any]]]:
    is_shipped = path.parent == shipped("catalogs")  # these need no forgiving reader, and libyaml is quicker
    content = yaml.load(path.read_bytes(), _Loader) if is_shipped else read_yaml(path)[0]
    version = content.pop("version", None) if isinstance(content, dict) else None
    if version is None:
        raise InputError(f"{path} has no version. Start a catalog with `version: {VERSION}`.")
    if str(version) != str(VERSION):
        raise InputError(f"{path} is a version {version} catalog; this geoda reads {VERSION}. Upgrade geoda.")
    for section, entries in content.items():
        if section not in SECTIONS:
            raise InputError(f"{path}: unknown key `{section}`. A catalog holds `products` and `services`.")
        if not isinstance(entries, dict) or not all(isinstance(keys, dict) for keys in entries.values()):
            raise InputError(f"{path}: write `{section}` as names, each with its keys indented below it.")
    return {part: {str(name): keys for name, keys in entries.items()} for part, entries in content.items()}
