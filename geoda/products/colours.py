"""The colours of each layer, shared by the GIS styles and the report."""

from collections.abc import Sequence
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
_EITHER_WAY = ("#8c510a", "#d8b365", "#f5f5f0", "#5ab4ac", "#01665e")  # about zero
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
        names = variable.attrs.get("flag_meanings", "").split()
        return class_palette(variable.name, sorted(survey.classes) or [0], names)
    return ramp_palette(variable.name, stretch or survey.stretch())


def ramp_palette(name: str, stretch: tuple[float, float]) -> Palette:
    # A mean over years is named as in `yield_mean`, or `maize_yield_mean`.
    known = LAYERS | DIAGNOSTICS
    layer = known.get(layer_of(name)) or known.get(name.removesuffix("_mean").rpartition("_")[2])
    ramp = _PURPLE if name.endswith(("_sd", "_variability")) else _RAMPS[layer.colours if layer else "brown"]
    low, high = (0.0, 1.0) if name.endswith("_probability") else stretch
    if name.endswith("_anomaly"):
        ramp, low, high = _EITHER_WAY, -max(-low, high), max(-low, high)
    values = np.linspace(low, high, len(ramp)).tolist()
    return Palette(values, list(ramp), [number(value) for value in values], False)


def class_palette(name: str, codes: Sequence[int], names: Sequence[str] = ()) -> Palette:
    """For `quality`; or for `crop`, whose codes are places in `names`, from 1."""
    if name == "quality":
        colours = [_CLASS_COLOURS[(6 + place) % 8] if code else _NO_FLAG for place, code in enumerate(codes)]
        labels = [", ".join(str(flag.name).lower() for flag in Quality if code & flag) for code in codes]
    else:
        colours = [_CLASS_COLOURS[(code - 1) % len(_CLASS_COLOURS)] for code in codes]
        labels = [names[code - 1] if 0 < code <= len(names) else str(code) for code in codes]
    return Palette(
        list(map(float, codes)), colours, [label.replace("_", " ") or "no flag" for label in labels], True
    )
