"""The JSON Schema that editors check recipes with. Rewrite it with `python -m geoda.recipe.json_schema`."""

import json
from pathlib import Path
from typing import Any

from geoda.core.variables import OBSERVED
from geoda.recipe.schema import ANCHORED, Recipe

PATH = Path(__file__).with_name("recipe.schema.json")
_TEXT, _NUMBER = {"type": "string"}, {"type": "number"}
_SHORT_FORMS: dict[str, list[Any]] = {
    name: [_TEXT] for name in ("Source", "Mask", "Polygons", "CropSection", "SoilSource", "Method", "Output")
}
_SHORT_FORMS |= {"Anchor": [_TEXT], "Irrigation": [_TEXT], "Error": [_NUMBER], "SoilLayer": [_TEXT, _NUMBER]}
_SHORT_FORMS["CropSection"] = [_TEXT, {"type": "array", "items": _TEXT}]


def build() -> dict[str, Any]:
    """pydantic's schema of the long forms, widened to the short ones."""
    schema = _tidied(Recipe.model_json_schema())
    sections = schema["$defs"]
    for section in (schema, *sections.values()):
        section["properties"].pop("data", None)
        section["properties"] = {key: _one_or_many(held) for key, held in section["properties"].items()}
    schema["properties"]["$schema"] = _TEXT
    schema["properties"]["years"] = _one_or_many({"type": "array", "items": {"type": ["string", "integer"]}})
    sections["Anchor"]["properties"] |= dict.fromkeys(ANCHORED, _NUMBER)
    sections["Irrigation"]["properties"] |= sections["Source"]["properties"]
    sections["Observation"]["properties"]["variable"] = {"enum": list(OBSERVED)}
    sections["Observation"]["properties"]["depth"]["anyOf"].append(_NUMBER)
    sections["Grid"]["properties"]["crs"]["anyOf"].append({"type": "integer"})
    sections["Polygons"]["properties"]["only"] = _one_or_many(
        {"type": "array", "items": {"type": ["string", "integer"]}}
    )
    for name, short in _SHORT_FORMS.items():
        sections[name] = {"anyOf": [*short, sections[name]]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "geoda recipe"} | schema


def _as_text(held: Any, indent: str = "") -> str:
    """JSON with one line for each key of the recipe."""
    if len(flat := json.dumps(held)) <= 240:
        return flat
    inner = indent + "  "
    if isinstance(held, list):
        return "[\n" + ",\n".join(inner + _as_text(item, inner) for item in held) + f"\n{indent}]"
    lines = [f"{inner}{json.dumps(key)}: {_as_text(value, inner)}" for key, value in held.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _tidied(held: Any) -> Any:
    """Without pydantic's titles, its empty defaults and the docstrings, which speak to programmers."""
    if isinstance(held, list):
        return [_tidied(item) for item in held]
    if not isinstance(held, dict):
        return held
    return {
        key: _tidied(value)
        for key, value in held.items()
        if key not in ("title", "description") and not (key == "default" and value in (None, {}, []))
    }


def _one_or_many(held: dict[str, Any]) -> dict[str, Any]:
    choices = held.get("anyOf", [held])
    single = [choice["items"] for choice in choices if "items" in choice and choice["items"] not in choices]
    return {"anyOf": [*choices, *single]} if single else held


if __name__ == "__main__":
    PATH.write_text(_as_text(build()) + "\n")
