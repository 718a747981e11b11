"""What is wrong with a recipe, in the user's terms."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from geoda.core.errors import suggestion
from geoda.recipe.schema import Recipe
from geoda.recipe.source import Section
from geoda.recipe.text import Place

MOST_ERRORS = 5


@dataclass
class Origin:
    """Where each value of a recipe came from."""

    name: str
    lines: dict[Place, int] = field(default_factory=dict)
    overrides: dict[Place, str] = field(default_factory=dict)

    def of(self, place: Place) -> str:
        """The file and line, or the `--set`, that gave a value."""
        keys = _keys(place)
        for changed, override in reversed(self.overrides.items()):
            shared = min(len(keys), len(_keys(changed)))
            if shared and keys[:shared] == _keys(changed)[:shared]:
                return f"--set {override}"
        found: Place = ()
        for step in place:  # a short form has no line for the steps that widening added
            if (*found, step) in self.lines:
                found = (*found, step)
        return f"{self.name}, line {self.lines[found]}" if found else self.name


def explain(failure: ValidationError, origin: Origin) -> str:
    """One line for each fault. Unknown keys come first: they often cause the rest."""
    errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    lines: dict[Place, str] = {}
    for error in errors:
        if error["loc"] == ("version",):  # the rest of a newer recipe is not ours to judge
            return f"{origin.of(error['loc'])}: {_cause(error, error['loc'])}"
        place = tuple(step for step in error["loc"] if not _is_type_name(step))
        if not any(told[: len(place)] == place for told in lines):  # one branch of a union is enough
            lines[place] = f"{origin.of(place)}: {_cause(error, place)}"
    return "\n".join(list(lines.values())[:MOST_ERRORS])


def _keys(place: Place) -> list[str]:
    return [step for step in place if isinstance(step, str)]


def _is_type_name(step: str | int) -> bool:
    """pydantic puts the branch of a union among the keys."""
    return isinstance(step, str) and ("[" in step or step in ("int", "str", "float", "bool"))


def _cause(error: ErrorDetails, place: Place) -> str:
    keys = _keys(place)
    name = ".".join(keys)
    if error["type"] == "extra_forbidden":
        key = str(error["loc"][-1])
        return (
            f"unknown key `{key}`{f' in `{keys[-2]}`' if len(keys) > 1 else ''}. {_nearest(key, keys[:-1])}"
        )
    if error["type"] == "missing":
        return f"`{name}` is missing{' a value' if isinstance(place[-1], int) else ''}. Add it."
    if error["type"] == "value_error":
        return f"{name}: {error['ctx']['error']}".removesuffix(".").removeprefix(": ") + (
            "" if error["msg"].endswith("?") else "."
        )
    found = str(error["input"])[:60]
    if error["type"] == "model_type":
        return f"`{name}` takes keys and values, not `{found}`. {suggestion('', _keys_under(keys))}"
    return f"`{name}` is `{found}`, but {error['msg'].replace('Input', 'it', 1)}."


def _sections(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)


def _keys_under(keys: list[str]) -> list[str]:
    section: type[Section] = Recipe
    for key in keys:
        if key in section.model_fields:
            section = next(_sections(section.model_fields[key].annotation), section)
    return [key for key in section.model_fields if key != "data"]


def _nearest(key: str, parents: list[str]) -> str:
    if parents and key in Recipe.model_fields:
        return "It belongs at the top level: remove its indentation."
    for home in ("season", "management", "ensemble", "output", "grid"):
        if key in _keys_under([home]) and key not in ("name", "path", "units"):
            return f"It belongs under `{home}`."
    return suggestion(key, _keys_under(parents))
