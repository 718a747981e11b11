"""Every option of `management.irrigation` takes effect, or is refused here."""

from collections.abc import Sequence
from datetime import date

from geoda.core.errors import Doubt, InputError
from geoda.core.scene import Season
from geoda.recipe.schema import Irrigation, Recipe

FROM_ET = ("con", "seq", "balance")  # the estimates that are worked out from each unit's own ET
_DECIDING = ("auto", "policy", *FROM_ET)
_USED_BY = {
    **dict.fromkeys(
        ("irrigated", "daily_limit", "season_limit", "pump_capacity", "cycle", "season"), _DECIDING
    ),
    "efficiency": (*_DECIDING, "given"),
    "events": ("given",),
    "alpha": ("con", "seq"),  # con has no threshold, but the paper states one setting for the pair
    "beta": ("con", "seq"),
    "find_rainfed": FROM_ET,
}


def read_irrigation(recipe: Recipe, seasons: Sequence[Season], notes: list[str]) -> Irrigation:
    """The recipe's irrigation, with the default estimate filled in."""
    irrigation = recipe.management.irrigation
    if irrigation.mode == "estimate":
        irrigation = irrigation.model_copy(update={"estimate": irrigation.estimate or "policy"})
    method = irrigation.estimate or irrigation.mode
    if bool(irrigation.pump_capacity) != bool(irrigation.area):
        raise InputError("management.irrigation: give `pump_capacity` (m3/h) and `area` (ha) together.")
    in_use = {method, *(season.irrigation for season in seasons)}
    for key, methods in _USED_BY.items():
        if getattr(irrigation, key) != Irrigation.model_fields[key].default and not in_use & {*methods}:
            raise InputError(
                f"management.irrigation: `{key}` has no effect with {method}. "
                f"Remove it, or choose one of: {', '.join(methods)}."
            )
    if method == "con" and irrigation.alpha is not None:
        notes.append("`alpha` is the threshold of `seq`; `con` decides by the particles' weights alone.")
    if irrigation.season:
        _check_season(*irrigation.season, seasons)
    if method in FROM_ET and all(entry.variable != "et" for entry in recipe.observations):
        raise InputError(
            f"management.irrigation: `{method}` works from ET, and `observations` has none. Add an entry "
            "with `variable: et`, or use `estimate: policy`, which also takes canopy and soil moisture."
        )
    if not irrigation.find_rainfed and any(s.irrigation_unknown and s.irrigated is None for s in seasons):
        notes.append(
            Doubt(
                f"`{method}` finds water on rainfed fields too. Say which are `irrigated`, or use `policy`."
            )
        )
    if method == "policy" and all(e.variable not in ("et", "soil_moisture") for e in recipe.observations):
        notes.append("Neither ET nor soil moisture is observed, so irrigation rests mostly on its prior.")
    return irrigation


def _check_season(first: date, last: date, seasons: Sequence[Season]) -> None:
    if first > last:
        raise InputError(
            f"management.irrigation.season: {first} is after {last}. Give [first day, last day]."
        )
    if seasons and not any(s.sowing <= last and (first - s.sowing).days < 330 for s in seasons):
        raise InputError(
            f"management.irrigation.season: no crop is in the ground from {first} to {last}; the first is "
            f"sown on {min(s.sowing for s in seasons)}. Correct the dates."
        )
