"""Crops are data: one file each, with a unit, a range and a source for every value."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import isfinite
from pathlib import Path
from typing import Any

import yaml

from geoda.core.errors import InputError, suggestion
from geoda.model.pack import VARYING

VERSION = 1
FOLDER = Path(__file__).parent / "crop_files"
_TIMING = {"cycle", "season_days", "adaptation", "shortest_cycle", "longest_cycle"}
_ALIASES = {
    "corn": "maize",
    "soy": "soybean",
    "soya": "soybean",
    "soybeans": "soybean",
    "soya_bean": "soybean",
    "spring_wheat": "wheat",
}


@dataclass(frozen=True)
class Parameter:
    value: float
    unit: str
    range: tuple[float, float]
    source: str
    sd: float = 0.0  # among members, in the same unit
    meaning: str = ""
    absent: float | None = None  # its value in a whole fit that was made before it existed


@dataclass(frozen=True, eq=False)
class Crop:
    name: str
    parameters: Mapping[str, Parameter]

    @cached_property
    def values(self) -> dict[str, float]:
        return {name: parameter.value for name, parameter in self.parameters.items()}

    def with_values(self, values: Mapping[str, float]) -> "Crop":
        changed = {name: replace(self.parameters[name], value=float(v)) for name, v in values.items()}
        return replace(self, parameters={**self.parameters, **changed})


def canonical_name(text: str) -> str:
    name = "_".join(text.lower().replace("-", " ").split())
    return _ALIASES.get(name, name)


def load_crops(files: str | Sequence[str] | None = None) -> dict[str, Crop]:
    """The shipped crops, changed or added to by the user's files, in order."""
    crops = dict(_shipped())
    for path in [files] if isinstance(files, str) else files or ():
        crops |= _read(Path(path), crops)
    return crops


def find_crop(crops: Mapping[str, Crop], text: str) -> Crop:
    name = canonical_name(text)
    if name not in crops:
        raise InputError(
            f"There is no crop called {text!r}. {suggestion(name, crops)} "
            "Add another with a crop file: `crop: {name: NAME, parameters: FILE}`."
        )
    return crops[name]


@cache
def _generic() -> Crop:
    """Every parameter, with the value that it has unless a crop says otherwise."""
    entries = _yaml(FOLDER / "common" / "parameters.yaml")["parameters"]
    return Crop("", {n: Parameter(**e | {"range": tuple(e["range"])}) for n, e in entries.items()})


@cache
def _shipped() -> dict[str, Crop]:
    return {n: crop for path in sorted(FOLDER.glob("*.yaml")) for n, crop in _read(path, {}).items()}


def _yaml(path: Path) -> Any:
    try:
        return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check `crop.parameters`.") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: is not valid YAML. Correct it where this points:\n{error}") from None


def _read(path: Path, known: Mapping[str, Crop]) -> dict[str, Crop]:
    content = _yaml(path)
    if not isinstance(content, dict) or not isinstance(content.get("crops"), dict):
        raise InputError(f"{path}: is not a crop file. It needs `version: 1` and `crops:`, by name.")
    if content.get("version", VERSION) != VERSION:
        raise InputError(f"{path}: has version {content['version']}; this geoda reads {VERSION}. Upgrade it.")
    crops = {}
    for text, entry in content["crops"].items():
        name = canonical_name(str(text))
        if not isinstance(entry, dict) or set(entry) - {"like", "parameters"}:
            raise InputError(f"{path}: {text} may hold only `like` and `parameters`. Move its values there.")
        given = entry.get("parameters") or {}
        if not isinstance(given, dict):
            raise InputError(f"{path}: the parameters of {text} must be lines of `name: value`.")
        base = find_crop(known, str(entry["like"])) if "like" in entry else known.get(name, _generic())
        base = _under(base, set(given))
        changed = {key: _parameter(f"{path}: {name}", base, str(key), spec) for key, spec in given.items()}
        crops[name] = Crop(name, {**base.parameters, **changed})
    return crops


def _under(base: Crop, given: set[str]) -> Crop:
    """`base`, without the values that would work against what a file gives."""
    common = _generic().parameters
    if {name for name, p in common.items() if p.absent is None} <= given:  # a whole fit, which stands alone
        return Crop(
            "",
            {n: replace(p, value=p.value if p.absent is None else p.absent, sd=0) for n, p in common.items()},
        )
    if given & _TIMING:
        return Crop("", {**base.parameters, "spring_degree_days": common["spring_degree_days"]})
    return base


def _parameter(where: str, base: Crop, name: str, given: Any) -> Parameter:
    if name not in base.parameters:
        raise InputError(f"{where} has no parameter {name!r}. {suggestion(name, base.parameters)}")
    old = base.parameters[name]
    given = given if isinstance(given, dict) else {"value": given}
    try:
        new = replace(old, **{"source": "the user's file"} | given)
        lowest, highest = map(float, new.range)
        new = replace(new, value=float(new.value), sd=float(new.sd), range=(lowest, highest))
    except (TypeError, ValueError):
        raise InputError(
            f"{where}: {name} must be a number, or have value, sd, unit, range: [low, high] and source."
        ) from None
    if str(new.unit) != old.unit:
        raise InputError(f"{where}: {name} is in {new.unit}, but the model needs {old.unit}. Convert it.")
    floor, ceiling = _generic().parameters[name].range
    if not floor <= lowest <= highest <= ceiling:
        raise InputError(f"{where}: the range of {name} must lie within {floor:g} to {ceiling:g} {old.unit}.")
    if not lowest <= new.value <= highest:
        raise InputError(
            f"{where}: {name} is {new.value:g}, outside its range of {lowest:g} to {highest:g} {old.unit}. "
            "Correct the value, or give it a wider `range`."
        )
    if not isfinite(new.sd) or new.sd < 0 or (new.sd and name not in VARYING):
        raise InputError(f"{where}: {name} cannot have that sd. Those that vary are {', '.join(VARYING)}.")
    return new


def crop_file_text(crops: Mapping[str, Crop], fitted: Mapping[str, Sequence[str]], source: str) -> str:
    """A crop file that stands alone: it holds every value, so new defaults never shift a user's fit."""
    lines = [f"version: {VERSION}", "crops:"]
    for name in fitted:
        lines += [f"  {json.dumps(name)}:", "    parameters:"]
        for key in dict.fromkeys([*fitted[name], *crops[name].parameters]):
            p = crops[name].parameters[key]
            entry = {"value": float(f"{p.value:.5g}")} | ({"sd": p.sd} if p.sd else {})
            more = {
                "unit": p.unit,
                "range": list(p.range),
                "source": source if key in fitted[name] else p.source,
            }
            text = yaml.safe_dump(entry | more, default_flow_style=True, sort_keys=False, width=1000)
            lines.append(f"      {key}: {text.strip()}")
    return "\n".join(lines) + "\n"
