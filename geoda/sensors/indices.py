"""Vegetation indices, from surface reflectance (0-1)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Index:
    bands: tuple[str, ...]
    formula: Callable[..., Any]  # of those bands, in order

    def of(self, reflectance: Mapping[str, Any]) -> Any:
        return self.formula(*(reflectance[band] for band in self.bands))


INDICES = {
    "ndvi": Index(("nir", "red"), lambda nir, red: (nir - red) / (nir + red)),
    # Huete et al. (2002)
    "evi": Index(
        ("nir", "red", "blue"), lambda nir, red, blue: 2.5 * (nir - red) / (nir + 6 * red - 7.5 * blue + 1)
    ),
    # Gitelson et al. (2003)
    "gcvi": Index(("nir", "green"), lambda nir, green: nir / green - 1),
}
