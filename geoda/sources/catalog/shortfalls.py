"""Where a service's images fall short of the season, which would pass for cloud, and what else there is."""

from datetime import date

import numpy as np

from geoda.core.errors import Doubt
from geoda.sources.catalog import entries
from geoda.sources.catalog.assembly import Request
from geoda.sources.catalog.schema import Route
from geoda.sources.catalog.times import covered, map_year

LONGEST_USUAL_GAP_DAYS = 48  # three of Landsat's cycles
_WITHOUT_A_SERVICE = {
    "soil": "Or name a texture in the recipe, as in `soil: silt loam`.",
    "crops": "Or give a map of your own, or the crop's name alone, as in `crop: maize`.",
    "weather": "Or give `weather` a table from a station.",
}


def shortfalls(request: Request, service: str, times: np.ndarray) -> list[str]:
    """`times` are those of all the images that the service listed."""
    if request.window.first_day is None or request.window.last_day is None:
        return []
    if request.product.step == "none":
        return _other_year(request)
    if not request.dated or request.product.kind == "weather":  # its gaps are filled or refused later
        return []
    first, last = np.array([request.window.first_day, min(request.window.last_day, date.today())], "M8[D]")
    starts, lengths = covered(request.product, times, 0.0)
    days = np.unique(np.clip([first - 1, *starts, *(starts + lengths - 1), last + 1], first - 1, last + 1))
    gaps = np.flatnonzero(np.diff(days).astype(int) > LONGEST_USUAL_GAP_DAYS)
    if not gaps.size:
        return []
    spans = " or ".join(f"from {days[gap] + 1} to {days[gap + 1] - 1}" for gap in gaps)
    note = f"{request.product.name}: {service} has no image, clear or cloudy, {spans}."
    advice = other_ways(request, service, (days[gaps[0]].item(), days[gaps[-1] + 1].item()))
    middle = first + (last - first) // 2
    if ((days[gaps] < middle) & (middle < days[gaps + 1])).any():
        advice = advice or "Add another product to `observations`."
        return [Doubt(f"{note} That is the middle of the season, so the map is poorly informed. {advice}")]
    return [f"{note} {advice}".strip()]


def has_all_of(route: Route, days: tuple[date, date] | None) -> bool:
    """Whether a route reaches those days, with no known hole in them."""
    first, last = route.period
    holes = [(start, end) for start, end in route.lacks if days and start <= days[1] and days[0] <= end]
    return days is None or ((first or date.min) <= days[1] and days[0] <= (last or date.max) and not holes)


def other_ways(request: Request, service: str, days: tuple[date, date] | None) -> str:
    """Sentences on how to do without this service; empty if there is no way."""
    product, band = request.product, request.product.parts(request.role)[0]
    routes = [each for each in product.routes if each.service != service and band in each.bands]
    ways = [
        f"`via: {name}`" + (" (with an account)" if entries.service(name).protocol == "earth-engine" else "")
        for name in dict.fromkeys(each.service for each in routes if has_all_of(each, days))
    ]
    sentences = [f"{product.name} can also be had {' or '.join(ways)}."] if ways else []
    sentences.append(_WITHOUT_A_SERVICE.get(product.kind, ""))
    return " ".join(sentences).strip() if request.source.catalog else ""


def _other_year(request: Request) -> list[str]:
    (first, last), year = request.product.period, map_year(request.window)
    if request.product.kind != "crops" or first is None or last is None or first.year <= year <= last.year:
        return []
    return [f"{request.product.name} is a map of {last.year}, but the crop is that of {year}."]
