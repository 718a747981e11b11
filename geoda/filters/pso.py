"""The updating scheme of Wagner et al. (2020), eqs. 16-20: a Gaussian that balances three uncertainties.

Values are in units of the variable's span, so that the settings made for canopy cover carry over.
"""

import numpy as np

from geoda.core.compiled import HALF, ONE, TINY, TWO, ZERO, F, clip, decay, helper, inline, kernel
from geoda.filters.contract import Filter, Option
from geoda.filters.ensemble import moments, recentre

OBSERVATION, PARAMETERS, WEATHER, ALPHA, SEARCH_ALPHA = range(5)  # options; the first three are the sources
SOURCES = 3
SIMULATION = 3  # the row of the densities after the sources
DISTANCE, MASS, CENTRE, SCATTER = range(4)  # of a source: Hellinger's; sum of q^2; its mean; its variance

BINS, BIN_WIDTH = 128, F(0.02)  # centred between the simulated and the observed value
PERCENT = F(0.01)  # eq. 16 sums over bins, so its size depends on theirs: it is scaled to bins of this width
BANDWIDTH, SIMULATION_SD = F(0.02), F(0.2)
KERNEL_BINS = 8  # four bandwidths each way

LEAST_ALPHA, MOST_ALPHA = F(1), F(10)
SWARM, SWARM_COLUMNS, ITERATIONS = 20, 5, 15
CONSTRICTION, ATTRACTION = F(0.72984), F(2.05)
POSITION, VELOCITY, COST, BEST_POSITION, LEAST_COST = range(5)  # rows of the swarm


@kernel
def analyse(
    state: np.ndarray, predicted: np.ndarray, seen: np.ndarray, memory: np.ndarray, options: np.ndarray
) -> None:
    density, sources = np.empty((SOURCES + 1, BINS), F), np.empty((SOURCES, 4), F)
    swarm = np.empty((5, SWARM), F)
    if options[OBSERVATION] + options[PARAMETERS] + options[WEATHER] == ZERO:
        return
    for i in range(len(seen)):
        simulated, span = moments(predicted, i)[0], seen[i].span
        origin = _fill_densities(state[2 * i :], simulated, seen[i].value, seen[i].variance, span, density)
        _describe(density, options, sources)
        alpha = _search(sources, swarm) if options[SEARCH_ALPHA] > ZERO else options[ALPHA]
        mu, misfit = _optimum(sources, alpha)
        best, sigma = origin + mu * span, F(np.cbrt(TWO * misfit)) * span
        if options[OBSERVATION] > ZERO:  # free runs alone could lead away from both
            best = clip(best, min(simulated, seen[i].value), max(simulated, seen[i].value))
        recentre(predicted, i, best, sigma * sigma)


@inline
def _bin_centre(index: int) -> F:
    return (F(np.int32(index)) - F(BINS / 2)) * BIN_WIDTH


@inline
def _bell(distance: F, sd: F) -> F:
    z = distance / sd
    return decay(HALF * z * z)


@helper
def _fill_densities(free: np.ndarray, simulated: F, value: F, variance: F, span: F, density: np.ndarray) -> F:
    """Densities, not yet normalised. Returns the value at the middle of the bins."""
    origin, reach = HALF * (simulated + value), _bin_centre(BINS - KERNEL_BINS)
    observed = clip((value - origin) / span, -reach, reach)
    observed_sd = np.sqrt(variance / (span * span) + BANDWIDTH * BANDWIDTH)
    for b in range(BINS):
        density[OBSERVATION, b] = _bell(_bin_centre(b) - observed, observed_sd)
        density[SIMULATION, b] = _bell(_bin_centre(b) + observed, SIMULATION_SD)
        density[PARAMETERS, b] = density[WEATHER, b] = ZERO
    for source in (PARAMETERS, WEATHER):
        for run in free[source - PARAMETERS]:
            place = clip((run - origin) / span, -reach, reach)
            first = int(place / BIN_WIDTH + F(BINS / 2 - KERNEL_BINS / 2 + 1))
            nearby, offset = density[source, first:], _bin_centre(first) - place
            for b in range(KERNEL_BINS):
                nearby[b] += _bell(offset + F(b) * BIN_WIDTH, BANDWIDTH)
    return origin


@helper
def _describe(density: np.ndarray, options: np.ndarray, sources: np.ndarray) -> None:
    """All that the objective needs of each source. One that is off, or empty, has a distance of -1."""
    for source in range(SOURCES):
        total, simulated, overlap, mass, first, second = ZERO, ZERO, ZERO, ZERO, ZERO, ZERO
        for b in range(BINS):
            q = density[source, b]
            total += q
            simulated += density[SIMULATION, b]
            overlap += np.sqrt(q * density[SIMULATION, b])
            mass += q * q
            first += q * q * _bin_centre(b)
            second += q * q * _bin_centre(b) * _bin_centre(b)
        used = options[source] > ZERO and total > ZERO
        total, mass = max(total, TINY), max(mass, TINY)
        distance = np.sqrt(max(ONE - overlap / np.sqrt(total * simulated), ZERO))  # eq. 17
        sources[source, DISTANCE] = distance if used else -ONE
        sources[source, MASS] = mass / (total * total) * PERCENT / BIN_WIDTH
        sources[source, CENTRE] = first / mass
        sources[source, SCATTER] = max(second / mass - (first / mass) * (first / mass), ZERO)


@inline
def _optimum(sources: np.ndarray, alpha: F) -> tuple[F, F]:
    """The best mu for this alpha, and its A = sum w q^2 (p - mu)^2. Eq. 20's minimum rises with A."""
    farthest = max(sources[0, DISTANCE], sources[1, DISTANCE], sources[2, DISTANCE])
    weights, mass, first, second = F(1e-20), F(1e-20), ZERO, ZERO
    for source in range(SOURCES):
        distance, centre = sources[source, DISTANCE], sources[source, CENTRE]
        weight = decay(alpha * (farthest - distance)) if distance >= ZERO else ZERO  # eq. 18
        weights += weight
        mass += weight * sources[source, MASS]
        first += weight * sources[source, MASS] * centre
        second += weight * sources[source, MASS] * (sources[source, SCATTER] + centre * centre)
    return first / mass, max(second - first * first / mass, ZERO) / weights


@inline
def _uniform(index: int) -> F:
    """A fixed pseudo-random number in [0, 1), so that every unit meets the same swarm."""
    mixed = (index + 1) * 2654435761 & 0xFFFFFF
    mixed = (mixed ^ mixed >> 12) * 1597334677 & 0xFFFFFF
    return F(np.int32(mixed ^ mixed >> 12)) * F(2**-24)


@helper
def _search(sources: np.ndarray, swarm: np.ndarray) -> F:
    """The alpha with the least objective, by a constricted swarm on a torus with four neighbours each."""
    width = MOST_ALPHA - LEAST_ALPHA
    for p in range(SWARM):
        swarm[POSITION, p] = swarm[BEST_POSITION, p] = LEAST_ALPHA + width * F(p) / F(SWARM - 1)
        swarm[VELOCITY, p], swarm[LEAST_COST, p] = ZERO, F(1e30)
    for iteration in range(ITERATIONS):
        for p in range(SWARM):
            swarm[COST, p] = _optimum(sources, swarm[POSITION, p])[1]
        for p in range(SWARM):
            if swarm[COST, p] < swarm[LEAST_COST, p]:
                swarm[LEAST_COST, p], swarm[BEST_POSITION, p] = swarm[COST, p], swarm[POSITION, p]
        for p in range(SWARM):
            leader = p
            for step in (1, SWARM - 1, SWARM_COLUMNS, SWARM - SWARM_COLUMNS):
                neighbour = p + step - SWARM * (p + step >= SWARM)
                leader = neighbour if swarm[LEAST_COST, neighbour] < swarm[LEAST_COST, leader] else leader
            here, draw = swarm[POSITION, p], 2 * (iteration * SWARM + p)
            pull = _uniform(draw) * (swarm[BEST_POSITION, p] - here)
            pull += _uniform(draw + 1) * (swarm[BEST_POSITION, leader] - here)
            swarm[VELOCITY, p] = clip(CONSTRICTION * (swarm[VELOCITY, p] + ATTRACTION * pull), -width, width)
            swarm[POSITION, p] = clip(here + swarm[VELOCITY, p], LEAST_ALPHA, MOST_ALPHA)
    best = 0
    for p in range(SWARM):
        best = p if swarm[LEAST_COST, p] < swarm[LEAST_COST, best] else best
    return swarm[BEST_POSITION, best]


FILTER = Filter(
    analyse,
    {
        "observation": Option(True, "use the density of the observation"),
        "parameters": Option(True, "use the density of free runs that vary in parameters"),
        "weather": Option(True, "use the density of free runs that vary in weather"),
        "alpha": Option(5.0, "how much more a density counts the further it is from the simulation", 0, 10),
        "search_alpha": Option(False, "let the swarm choose alpha from 1 to 10, in place of `alpha`"),
    },
    direct=True,
    free_spread=True,
)
