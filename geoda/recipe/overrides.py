"""`--set key.sub=value`, applied before the recipe is checked."""

import re
from typing import Any

from geoda.core.errors import InputError
from geoda.recipe.management import IRRIGATION_WORDS
from geoda.recipe.source import standard_key
from geoda.recipe.text import Place, parse_yaml


def apply_override(recipe: dict[str, Any], override: str) -> tuple[dict[str, Any], Place]:
    """A copy of the recipe with one value set, and the place of that value."""
    keys, equals, text = override.partition("=")
    parts = re.findall(r"[^.\[\]\s]+", keys)
    if not equals or not parts or parts[0].isdecimal():
        raise InputError(f"--set {override}: write it as key.sub=value, such as ensemble.members=128.")
    place = tuple(int(part) if part.isdecimal() else standard_key(part) for part in parts)
    value = text if text.startswith("*") else parse_yaml(text, f"--set {override}")[0]
    return _set(recipe, "", place, value, override), place


def _set(held: Any, parent: str | int, place: Place, value: Any, override: str) -> Any:
    if not place:
        return value
    key, rest = place[0], place[1:]
    if isinstance(key, int) and parent != "classes":
        items = list(held) if isinstance(held, list | tuple) else [] if held is None else [held]
        if key > len(items):
            raise InputError(f"--set {override}: `{parent}` has {len(items)} entries, counted from 0.")
        items[key : key + 1] = [_set(items[key] if key < len(items) else None, parent, rest, value, override)]
        return items
    if isinstance(held, list | tuple) and held:
        return [_set(item, parent, place, value, override) for item in held]
    section = dict(held) if isinstance(held, dict) else _long_form(held, parent)
    name = next((name for name in section if standard_key(name) == str(key)), str(key))
    return section | {name: _set(section.get(name), key, rest, value, override)}


def _long_form(short: Any, parent: str | int) -> dict[str, Any]:
    """`filter: enkf` becomes `filter: {name: enkf}`, so that an option can join it."""
    if short is None or isinstance(short, list | tuple | bool):
        return {}
    if isinstance(short, int | float):
        return {"absolute" if parent == "error" else "value": short}
    if not isinstance(short, str) and not hasattr(short, "__fspath__"):
        return {"data": short}
    if parent == "irrigation" and str(short).lower() in IRRIGATION_WORDS:
        return {} if str(short).lower() == "none" else {"mode": short}
    return {"name" if parent in ("filter", "crop") else "path": short}
