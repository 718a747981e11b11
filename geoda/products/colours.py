"""The colours of each layer, shared by the GIS styles and the report."""

from dataclasses import dataclass

import numpy as np

from geoda.core.variables import DIAGNOSTICS, LAYERS, Quality
from geoda.engine.results.us_units import layer_of
from geoda.products.statistics import Survey

# Light to dark, so that they read in grey and to the colour-blind.
_GREEN = ("#fbf6c8", "#c5de7e", "#6bb358", "#257f4b", "#0a452f")
_TEAL = ("#fbf0cf", "#a9dbb8", "#45aebd", "#2569ab", "#172566")
_BLUE = ("#f3f0e8", "#b4d2ea", "#66a3d6", "#2b68b4", "#0f2f6e")
_PURPLE = ("#f8eef0", "#dcb9d6", "#b47cbb", "#80429a", "#411060")
_BROWN = ("#fdf3d6", "#f3c46f", "#dd8735", "#a94c1b", "#5c260c")
_RAMPS = {"green": _GREEN, "teal": _TEAL, "blue": _BLUE, "brown": _BROWN}
_CLASS_COLOURS = ("#e8b730", "#3f8f4f", "#a8683a", "#5b8fc9", "#c45a8a", "#7a68b5", "#d9622b", "#5fb7b0")
_NO_FLAG = "#d9e4d4"


@dataclass(frozen=True)
class Palette:
    """Colours at ascending values: blended between them, or one for each class."""

    values: list[float]
    colours: list[str]
    labels: list[str]
    is_classes: bool

    def rgb(self, values: np.ndarray) -> np.ndarray:
        """Uint8 (..., 3)."""
        table = np.array([list(bytes.fromhex(colour[1:])) for colour in self.colours])
        channels = [np.interp(np.nan_to_num(values), self.values, channel) for channel in table.T]
        return np.stack(channels, axis=-1).round().astype(np.uint8)


def number(value: float) -> str:
    """Three figures or so, for people to read."""
    if not np.isfinite(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}" if abs(value) >= 0.001 else "0"


def differs_by_crop(name: str) -> bool:
    """Whether a layer measures the plant itself, so that two crops cannot share a scale."""
    layer = (LAYERS | DIAGNOSTICS).get(layer_of(name))
    return layer is not None and layer.colours == "green"


def palette(survey: Survey, stretch: tuple[float, float] | None = None) -> Palette:
    variable = survey.variable
    if variable.is_class:
        codes = sorted(survey.classes) or [0]
        colours = [_CLASS_COLOURS[(code - 1) % len(_CLASS_COLOURS)] for code in codes]
        if variable.name == "quality":
            colours = [
                _CLASS_COLOURS[(6 + place) % 8] if code else _NO_FLAG for place, code in enumerate(codes)
            ]
        return Palette(list(map(float, codes)), colours, [_class_name(survey, code) for code in codes], True)
    layer = (LAYERS | DIAGNOSTICS).get(layer_of(variable.name))
    ramp = _PURPLE if variable.name.endswith("_sd") else _RAMPS[layer.colours if layer else "brown"]
    low, high = (0.0, 1.0) if variable.name == "irrigated_probability" else stretch or survey.stretch()
    values = np.linspace(low, high, len(ramp)).tolist()
    return Palette(values, list(ramp), [number(value) for value in values], False)


def _class_name(survey: Survey, code: int) -> str:
    if survey.variable.name == "quality":
        return (
            ", ".join(str(flag.name).lower().replace("_", " ") for flag in Quality if code & flag)
            or "no flag"
        )
    names = survey.variable.attrs.get("flag_meanings", "").split()
    return names[code - 1].replace("_", " ") if 0 < code <= len(names) else str(code)
