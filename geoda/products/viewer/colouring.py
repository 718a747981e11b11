"""How a layer is coloured on the screen: each crop on its own scale, and every year on the same."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoda.core.variables import Quality
from geoda.products.advice import ADVICE
from geoda.products.colours import Palette, class_palette, differs_by_crop, number, ramp_palette
from geoda.products.statistics import span_of
from geoda.products.viewer import cogs, outlines
from geoda.products.viewer.stored import StoredSeason

_LEAST_SERIOUS_FIRST = [*(flag for flag in Quality if flag not in ADVICE), *reversed(ADVICE)]


@dataclass(frozen=True)
class Colouring:
    layer: str
    palette: Palette  # of classes; or else from 0 to 1
    spans: dict[str, tuple[float, float]]  # by crop, or one for all under ""

    def levels(self, values: np.ndarray, crop: np.ndarray | None, crops: Sequence[str]) -> np.ndarray:
        """Values on the palette's scale. `crop` holds places in `crops`, from 1."""
        if self.layer == "quality":
            shown, codes = values * 0, np.nan_to_num(values).astype(int)
            for flag in _LEAST_SERIOUS_FIRST:
                shown[codes & flag > 0] = flag
            return shown
        if self.palette.is_classes:
            return values
        shares = values * 0 + 0.5  # for a crop so rare that the sample missed it
        for name, (low, high) in self.spans.items():
            own = crop == crops.index(name) + 1 if name and crop is not None else slice(None)
            shares[own] = (values[own] - low) / (high - low)
        return shares

    def legend(self) -> dict[str, Any]:
        colours = self.palette
        if colours.is_classes:
            return {"colours": colours.colours, "classes": colours.labels, "scales": []}
        scales = [
            {"crop": crop, "ticks": [number(tick) for tick in np.linspace(*span, len(colours.colours))]}
            for crop, span in self.spans.items()
        ]
        return {"colours": colours.colours, "classes": [], "scales": scales}


def colouring(seasons: Sequence[StoredSeason], season: StoredSeason, layer: str, band: int) -> Colouring:
    if layer == "crop":
        return Colouring(layer, class_palette(layer, range(1, len(season.crops) + 1), season.crops), {})
    if layer == "quality":
        flags = sorted(int(Quality[name.upper()]) for name in season.layers[layer]["flags"])
        return Colouring(layer, class_palette(layer, [0, *flags]), {})
    alike = [season] if band_labels(season.layers[layer]) else [s for s in seasons if layer in s.layers]
    samples = {each: dict(_samples(each, layer, band)) for each in alike}
    palettes = {
        crop: ramp_palette(
            layer, span_of(np.concatenate([of[crop] for of in samples.values() if crop in of]))
        )
        for crop in _present(samples[season])
    }
    any_one = next(iter(palettes.values()))
    spans = {crop: (found.values[0], found.values[-1]) for crop, found in palettes.items()}
    return Colouring(layer, replace(any_one, values=np.linspace(0, 1, len(any_one.values)).tolist()), spans)


def _present(samples: dict[str, np.ndarray]) -> list[str]:
    return [crop for crop, values in samples.items() if np.isfinite(values).any()] or list(samples)


def band_labels(facts: dict[str, Any]) -> list[str]:
    """Of a layer that has a band a month or a day."""
    return facts.get("months") or facts.get("dates") or []


def _samples(season: StoredSeason, layer: str, band: int) -> Iterator[tuple[str, np.ndarray]]:
    def sample(name: str, band: int = 1) -> np.ndarray:
        if season.is_raster:
            return cogs.sample(season.map(name), band).ravel()
        return outlines.column(season, outlines.read(season, "fields"), name)

    values = sample(layer, band)
    if differs_by_crop(layer) and "crop" in season.layers and season.crops:
        numbers = sample("crop")
        yield from ((crop, values[numbers == place]) for place, crop in enumerate(season.crops, 1))
    else:
        yield season.crops[0] if differs_by_crop(layer) and len(season.crops) == 1 else "", values
