"""Crops are data: one file each, with a unit, a range and a source for every value."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property, lru_cache
from math import exp, isfinite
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
    "paddy": "rice",
    "paddy_rice": "rice",
    "spring_barley": "barley",
    "grain_sorghum": "sorghum",
    "potatoes": "potato",
    "sunflowers": "sunflower",
    "canola": "rapeseed",
    "oilseed_rape": "rapeseed",
    "spring_rapeseed": "rapeseed",
    "sugarbeet": "sugar_beet",
    "sugarbeets": "sugar_beet",
    "sugar_beets": "sugar_beet",
}
_TEXTS = ("product", "tested", "us_unit")
_KEYS = ("like", *_TEXTS, "bushel_lb", "parameters", "winter")
US_UNITS = ("bu/ac", "lb/ac", "cwt/ac", "ton/ac")
WINTERS_FROM = 23  # degrees of latitude
AUTUMN = (200, 366)  # days of the northern year on which a sowing is for the winter
NURSERY_PACE = 0.75  # of a crowded seedling's development, over that in the field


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
    winter: Mapping[str, Parameter] = field(default_factory=dict)  # what differs after an autumn sowing
    product: str = "grain"  # what is weighed as its yield
    tested: str = ""  # how well, in a few words
    us_unit: str = ""  # of its yield: one of US_UNITS, or empty where not known
    bushel_lb: float = 0.0  # 0 where not known

    @cached_property
    def values(self) -> dict[str, float]:
        return {name: parameter.value for name, parameter in self.parameters.items()}

    @property
    def longest_season(self) -> float:
        """Days, whenever it is sown."""
        return {**self.parameters, **self.winter}["longest_season"].value

    def with_values(self, values: Mapping[str, float]) -> "Crop":
        """The winter form's own values move in proportion."""
        changed = {name: replace(self.parameters[name], value=float(v)) for name, v in values.items()}
        winter = dict(self.winter)
        for name in winter.keys() & values.keys():
            old, (lowest, highest) = self.values[name], winter[name].range
            moved = winter[name].value * values[name] / old if old else winter[name].value
            winter[name] = replace(winter[name], value=float(min(max(moved, lowest), highest)))
        return replace(self, parameters={**self.parameters, **changed}, winter=winter)

    def as_grown(self, sowing: date, latitude: float, transplant_age: float | None = None) -> "Crop":
        """The form that this sowing calls for."""
        day = (sowing.timetuple().tm_yday + (183 if latitude < 0 else 0)) % 366 or 366
        in_autumn = abs(latitude) >= WINTERS_FROM and AUTUMN[0] <= day <= AUTUMN[1]
        crop = self._winter_form if self.winter and in_autumn else self
        return _transplanted(crop, round(transplant_age)) if transplant_age else crop

    @cached_property
    def _winter_form(self) -> "Crop":
        return replace(self, parameters={**self.parameters, **self.winter}, winter={})


@lru_cache(maxsize=256)
def _transplanted(crop: Crop, age: int) -> Crop:
    """What is left for the field after `age` days in a nursery. The time of `emergence` is its setback."""
    p = crop.values
    done = min(NURSERY_PACE * age / p["season_days"], 0.5 * p["flowering_share"])  # of the cycle
    left = 1 - done / p["flowering_share"]  # of the time to flowering
    return crop.with_values(
        {
            "cycle": p["cycle"] * (1 - done),
            "season_days": p["season_days"] * (1 - done),
            "flowering_share": (p["flowering_share"] - done) / (1 - done),
            "seedling": min(p["seedling"] * exp(NURSERY_PACE * p["leaf_growth"] * (1 - left)), 0.1),
            "leaf_growth": p["leaf_growth"] * left,
            "cover_growth": p["cover_growth"] * left,
        }
    )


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
    crops: dict[str, Crop] = {}
    for path in sorted(FOLDER.glob("*.yaml"), key=lambda path: (b" like: " in path.read_bytes(), path)):
        crops |= _read(path, crops)  # those that are like another come after it
    return crops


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
        if not isinstance(entry, dict) or set(entry) - set(_KEYS):
            raise InputError(
                f"{path}: {text} may hold only {', '.join(_KEYS)}. Move its values to `parameters`."
            )
        given, in_winter = entry.get("parameters") or {}, entry.get("winter") or {}
        if not isinstance(given, dict) or not isinstance(in_winter, dict):
            raise InputError(f"{path}: the parameters of {text} must be lines of `name: value`.")
        base = find_crop(known, str(entry["like"])) if "like" in entry else known.get(name, _generic())
        base = _under(base, set(given))
        changed, winter = (
            {key: _parameter(f"{path}: {name}", base, str(key), spec) for key, spec in part.items()}
            for part in (given, in_winter)
        )
        base = replace(base, tested="") if changed or winter else base  # the tests were of other values
        base = _described(f"{path}: {name}", base, entry)
        crops[name] = replace(
            base, name=name, parameters={**base.parameters, **changed}, winter={**base.winter, **winter}
        )
    return crops


def _described(where: str, base: Crop, entry: dict[str, Any]) -> Crop:
    """A crop may grow like another, and still be sold by another measure."""
    own: dict[str, Any] = {"us_unit": "", "bushel_lb": 0.0} if "like" in entry else {}
    own |= {key: str(entry[key]) for key in _TEXTS if key in entry}
    if "bushel_lb" in entry:
        if not isinstance(pounds := entry["bushel_lb"], int | float) or not 10 <= pounds <= 100:
            raise InputError(f"{where}: bushel_lb is {pounds}. Give the pounds in a bushel, such as 56.")
        own["bushel_lb"] = float(pounds)
    crop = replace(base, **own)
    if crop.us_unit not in ("", *US_UNITS) or (crop.us_unit == "bu/ac" and not crop.bushel_lb):
        raise InputError(f"{where}: us_unit must be {', '.join(US_UNITS[1:])}, or bu/ac with a `bushel_lb`.")
    return crop


def _under(base: Crop, given: set[str]) -> Crop:
    """`base`, without the values that would work against what a file gives."""
    common = _generic().parameters
    if {name for name, p in common.items() if p.absent is None} <= given:  # a whole fit, which stands alone
        off = {
            n: replace(p, value=p.value if p.absent is None else p.absent, sd=0) for n, p in common.items()
        }
        return replace(base, parameters=off, winter={})
    reset = {"spring_degree_days": common["spring_degree_days"]} if given & _TIMING else {}
    winter = {name: p for name, p in base.winter.items() if name not in given and name not in reset}
    return replace(base, parameters={**base.parameters, **reset}, winter=winter)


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
        crop = crops[name]
        sold = {"product": crop.product, "us_unit": crop.us_unit, "bushel_lb": crop.bushel_lb}
        lines += [f"  {json.dumps(name)}:", *(f"    {key}: {json.dumps(v)}" for key, v in sold.items() if v)]
        for heading, part in {"parameters": crop.parameters, "winter": crop.winter}.items():
            lines += [f"    {heading}:"] if part else []
            for key in sorted(part, key=lambda key: key not in fitted[name]):
                p = replace(part[key], source=source) if key in fitted[name] else part[key]
                lines.append(f"      {key}: {parameter_text(p)}")
    return "\n".join(lines) + "\n"


def parameter_text(p: Parameter) -> str:
    entry = {"value": float(f"{p.value:.5g}")} | ({"sd": p.sd} if p.sd else {})
    more = {"unit": p.unit, "range": list(p.range), "source": p.source}
    return yaml.safe_dump(entry | more, default_flow_style=True, sort_keys=False, width=1000).strip()
