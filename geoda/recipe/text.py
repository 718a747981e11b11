"""A recipe's YAML, read into plain values with the line of each."""

import re
from pathlib import Path
from typing import Any

import yaml

from geoda.core.encoding import decode
from geoda.core.errors import InputError
from geoda.recipe.source import standard_key

MOST_BYTES = 1_000_000
MOST_VALUES = 100_000  # counted with aliases expanded
DEEPEST = 20

Place = tuple[str | int, ...]  # keys and list positions, from the top


def read_yaml(path: Path) -> tuple[Any, dict[Place, int]]:
    """The file's values, and the line on which each stands."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such recipe. Check the path, or start one with `geoda init`.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Name the recipe's YAML file.") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: a recipe may be 1 MB at most. Is this a data file?")
    return parse_yaml(decode(content), str(path))


def parse_yaml(text: str, name: str) -> tuple[Any, dict[Place, int]]:
    """As `read_yaml`, from text. `name` is for messages."""
    text = text.replace("\xa0", " ").translate({0x201C: '"', 0x201D: '"'})
    step = min(
        map(len, re.findall(r"(?m)^( {2,})[^\s#]", text)), default=4
    )  # a tab is one step of the file's
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(step), text).replace("\t", " ")
    text = re.sub(r'"(?:[^"\\\n]|\\.)*"', _keep_backslashes, text)
    reader = _Reader(name)
    try:
        node = yaml.compose(text, yaml.SafeLoader)
        return (None if node is None else reader.value(node, ())), reader.lines
    except yaml.MarkedYAMLError as error:
        unclosed = error.context_mark and any(word in str(error.context) for word in ("flow", "scanning"))
        mark = error.context_mark if unclosed else error.problem_mark
        raise InputError(
            f"{name}, line {mark.line + 1 if mark else 1}: not valid YAML ({error.problem}). Check the "
            "indentation and the brackets, and put quotes round values that hold *, : or a comma."
        ) from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{name}: not a YAML text. Name the recipe's YAML file.") from None


def _keep_backslashes(quoted: re.Match[str]) -> str:
    """In "C:\\new", YAML would see a new line. Only escapes that programs write stay escapes."""
    escape = r'\\(?:[\\"]|u[0-9a-fA-F]{4}|x[A-F][0-9A-F])|(\\)'
    return re.sub(escape, lambda found: "\\\\" if found[1] else found[0], quoted[0])


class _Reader:
    """Turns YAML nodes into values. Dates, and numbers with leading zeros, stay text."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.lines: dict[Place, int] = {}
        self.count = 0

    def refuse(self, node: yaml.Node, cause: str) -> InputError:
        return InputError(f"{self.name}, line {node.start_mark.line + 1}: {cause}")

    def value(self, node: yaml.Node, place: Place) -> Any:
        self.count += 1
        if self.count > MOST_VALUES or len(place) > DEEPEST:
            raise self.refuse(
                node, "the recipe is too large or too deeply nested. Check its aliases (*name)."
            )
        self.lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, place)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*place, index)) for index, item in enumerate(node.value)]
        kind, text = node.tag.rpartition(":")[2], node.value
        if kind == "null":
            return None
        if kind == "bool":
            return text.lower() in ("true", "yes", "on")
        if kind == "int" and re.fullmatch(r"[-+]?(0|[1-9]\d{0,30})", text):
            return int(text)
        if kind == "float" and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
            return float(text)
        return text

    def mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        values: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        seen: dict[str, int] = {}
        for key, item in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.refuse(key, "a key must be a plain name.")
            if key.value == "<<":
                for parent in item.value if isinstance(item, yaml.SequenceNode) else [item]:
                    inherited = self.value(parent, (*place, "<<"))
                    if not isinstance(inherited, dict):
                        raise self.refuse(key, "`<<` takes keys and values.")
                    merged = inherited | merged
                continue
            name = standard_key(key.value)
            if name in seen:
                raise self.refuse(key, f"`{key.value}` is already given on line {seen[name]}. Keep one.")
            seen[name] = self.lines[(*place, name)] = key.start_mark.line + 1
            values[key.value] = self.value(item, (*place, name))
        return merged | values
