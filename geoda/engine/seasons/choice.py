"""From the scores of all options to each unit's crops: none, one, or two that follow one another."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geoda.core.compiled import F
from geoda.core.variables import Quality
from geoda.engine.seasons.curves import crop_curves, perennial_curves
from geoda.engine.seasons.options import Options
from geoda.engine.seasons.scores import Levels, score_curves

CROP, CROP_IN_MIX = Levels(0.05, 0.09, 0.95, 0.17), Levels(0.2, 0.2, 0.7, 0.25)
PERENNIAL = Levels(0.25, 0.3, 0.35, 0.3)
HIGHEST_SOIL, HIGHEST_IN_MIX = 0.2, 0.5  # cover that a fallow field may show
MIXED_TRUST = 0.15  # a mixed signal's timing is also that of other crops
FALLOW_CHANCE, PERENNIAL_CHANCE = 0.05, 0.15  # over that of the candidates
UNLISTED = 0.1  # the weight of a crop that is no candidate against one that is
UNSURE = 0.7  # the probability below which a crop is flagged
LONGER_THAN_CROPS = 160  # days for which a unit must be watched, to be told for wood or grass
NO_WINTER = 10  # degC
NEVER_GREEN = 0.3  # cover
NONE = -1


@dataclass(frozen=True)
class Choice:
    """Arrays are (crop, unit), with the earlier crop first; `flags` is (unit,)."""

    option: np.ndarray  # or NONE
    sowing_sd: np.ndarray  # days
    probability: np.ndarray  # that the crop is this one
    flags: np.ndarray  # why there is none, or why it is in doubt


class Chooser:
    """For units that share their options and their days of observation.

    `doubt` weighs the case for no candidate at all: 1 among candidates, far less against a named crop.
    """

    def __init__(self, options: Options, days: np.ndarray, mixed: bool, doubt: float, most: int) -> None:
        self.options, self.days, self.mixed, self.doubt, self.most = options, days, mixed, doubt, most
        perennial = perennial_curves(options.year, days, options.middle)
        curves = np.concatenate([crop_curves(options.sowings, days), perennial[None]])
        self.curves = np.ascontiguousarray(curves.transpose(0, 2, 1))
        self.is_green = ((curves[:-1] > 0.35).mean(axis=2) > 0.3).T.astype(F)  # (day, option)
        self.levels = np.array([*[CROP_IN_MIX if mixed else CROP] * len(options.sowings), PERENNIAL], F)
        self.crops, self.crop = np.unique(options.names, return_inverse=True)

    def choose(self, cover: np.ndarray, in_turn: bool = False) -> Choice:
        """`cover` is (unit, day). `in_turn`: the two crops are known, and only their dates are not."""
        seen = np.isfinite(cover)
        cover = np.where(seen, cover, F(0))
        soil, trust = (HIGHEST_IN_MIX, MIXED_TRUST) if self.mixed else (HIGHEST_SOIL, 1)
        scores, green = score_curves(self.days, cover, seen, self.curves, self.levels, F(soil), F(trust))
        likelihood = np.exp(scores.clip(-200, 200), dtype=float)
        in_year = seen & (abs(self.days - self.options.middle) <= 182)
        first, last = _span(in_year)
        watched = np.append(self.days, 0)[last - 1] - np.append(self.days, 0)[first]
        likelihood[:, -1] *= watched >= LONGER_THAN_CROPS
        present, perennial = self._chances(likelihood, (green @ self.is_green > 0) | in_turn, in_turn)

        main, sd, probability = self._pick(present, self.options.wanted, self.doubt)
        is_unseen = ~in_year.any(axis=1) & (
            self.doubt == 1
        )  # the climate may date a crop, but not choose one
        main[is_unseen] = NONE
        picked: list[tuple[np.ndarray, ...]] = [(main, sd, probability)]
        if self.most > 1:
            others = self.options.wanted & ~self.options.overlaps[main] & (main != NONE)[:, None]
            picked.append(self._pick(present, others, 0 if in_turn else 1))
        option, sd, probability = (np.array(each) for each in zip(*picked, strict=True))
        is_swapped = (option[-1] != NONE) & (self.options.days[option[-1]] < self.options.days[main])
        option, sd, probability = (np.where(is_swapped, a[::-1], a) for a in (option, sd, probability))

        never_green = (cover * in_year).max(axis=1, initial=0) < NEVER_GREEN
        no_crop = np.where(perennial > 0.5, Quality.NOT_A_CROP, Quality.OTHER_CROP)
        why = np.where(never_green, Quality.NOT_A_CROP | Quality.NEVER_GREEN, no_crop)
        if self.options.is_dated:  # a given crop is given up only for a better one
            why *= (why != Quality.OTHER_CROP) | (present @ self.options.rival > 0.5) | (self.doubt == 1)
        why = np.where(is_unseen, Quality.NO_OBSERVATIONS, why)
        unlisted = (present * ~self.options.overlaps[main]) @ (self.options.rival & self.options.in_year)
        doubted = Quality.UNSURE_CROP.value * (unlisted > 0.5)  # the year holds a crop that is not mapped
        return Choice(option, sd, probability, np.where(main == NONE, why, doubted))

    def _chances(self, likelihood: np.ndarray, shown: np.ndarray, in_turn: bool) -> tuple[np.ndarray, ...]:
        """The probability that each option was grown, summed over all runs of up to three crops."""
        options, own = self.options, likelihood[:, :-1]
        alone = options.chance * own * (not in_turn or not options.has_two)
        present, total = alone, alone.sum(axis=1)
        if options.follows.any():
            own = own * shown  # a further crop counts only if it was seen
            first, then = options.chance * own, own @ options.follows.T
            second = own * (first @ options.follows)
            present, total = present + first * then + second, total + second.sum(axis=1)
            if options.year.usual.min() > NO_WINTER:  # a harvest of another year may be in view too
                third = own * (second @ options.follows)
                present += first * ((own * then) @ options.follows.T) + second * then + third
                total += third.sum(axis=1)
        perennial = PERENNIAL_CHANCE * likelihood[:, -1] * bool(self.doubt)
        total += perennial + FALLOW_CHANCE * bool(self.doubt)
        return present / total[:, None], perennial / total

    def _pick(self, present: np.ndarray, allowed: np.ndarray, doubt: float) -> tuple[np.ndarray, ...]:
        """The likeliest allowed season: its option or NONE, the sd of its date, and its crop's chance."""
        options, units = self.options, np.arange(len(present))
        ours = present * allowed
        together = options.overlaps[ours.argmax(axis=1)]
        ours *= together
        by_crop = ours @ (self.crop[:, None] == np.arange(len(self.crops)))
        crop, wanted = by_crop.argmax(axis=1), by_crop.sum(axis=1)
        rival = (present * together) @ options.rival
        against = doubt * (UNLISTED * rival + (1 - wanted - rival).clip(0))
        ours *= self.crop == crop[:, None]
        weight, days = by_crop[units, crop] + 1e-300, options.days - options.middle
        mean = ours @ days / weight
        sd = np.sqrt((ours @ days**2 / weight - mean**2).clip(0))
        # The median, since the mean of two likely dates may be an unlikely one.
        option = (np.cumsum(ours, axis=1) >= weight[:, None] / 2).argmax(axis=1)
        probability = weight / (wanted + against + 1e-300)
        return np.where(wanted > against, option, NONE), sd, probability


def _span(holds: Any) -> tuple[np.ndarray, np.ndarray]:
    """The first place at which each row holds, and one past the last."""
    places = np.arange(holds.shape[1])
    end = np.where(holds, places + 1, 0).max(axis=1, initial=0)
    return np.minimum(np.where(holds, places, len(places)).min(axis=1, initial=len(places)), end), end
