"""Random draws. They depend on the seed, the member and the day, and on nothing else."""

from datetime import date
from functools import lru_cache

import numpy as np

from geoda.model.pack import LANES, LEVELS, VARYING
from geoda.sensors.optical import PROPERTIES

Draws = dict[str, np.ndarray]

LEVEL_NAMES = tuple(f"level_{number}" for number in range(LEVELS))
# These are drawn together: changing them would change every member of every stored run.
_FIRST = (
    *VARYING[:21], *PROPERTIES, "vigour", "sowing", "topsoil_shift", "subsoil_shift", "holding",
    "initial_water", "initial_nitrate", "residue_mass", "irrigated", "trigger", "dose", "interval",
    "first_stage", "last_stage",
)  # fmt: skip
# Each of these depends only on those before it, so add new names at the end. A pack has room for 63 in all.
_LATER = (*LEVEL_NAMES, "well", "allowance", "groundwater", "stand", "conversion", "inputs", *VARYING[21:])
NAMES = (*_FIRST, *_LATER)
_CHUNK_DAYS = 364  # whole weeks


@lru_cache(maxsize=16)
def normals(seed: int, packs: int, first_pack: int = 0) -> dict[str, np.ndarray]:
    """Standard normal draws by name, (pack, lane).

    Within a pack they have exactly zero mean and no correlation, so a filter finds no links by chance.
    """
    drawn = []
    for pack in range(first_pack, first_pack + packs):
        z = np.random.default_rng([seed, 0, pack]).standard_normal((len(_FIRST), LANES))
        left, _, right = np.linalg.svd(z - z.mean(axis=1, keepdims=True), full_matrices=False)
        later = np.random.default_rng([seed, 3, pack]).standard_normal((len(_LATER), LANES))
        axes, sizes = np.linalg.qr(np.vstack([np.ones(LANES), right, later]).T)
        later = (axes * np.sign(np.diag(sizes))).T[-len(_LATER) :]
        drawn.append(np.vstack([left @ right, later]) * np.sqrt(LANES - 1))
    return dict(zip(NAMES, np.stack(drawn, axis=1).astype(np.float32), strict=True))


@lru_cache(maxsize=256)
def _factors(seed: int, chunk: int) -> np.ndarray:
    lasting = np.random.default_rng([seed, 1]).standard_normal(LANES)
    z = np.random.default_rng([seed, 2, chunk]).standard_normal((3, _CHUNK_DAYS, LANES))
    weekly = np.repeat(z[2, ::7], 7, axis=0)
    factors = np.exp([0.45 * z[0] + 0.12 * lasting, 0.1 * z[1], 0.25 * weekly])
    return (factors / factors.mean(axis=2, keepdims=True)).astype(np.float32)


def daily_factors(seed: int, start: date, days: int) -> np.ndarray:
    """Factors on rain, reference ET and leaf growth, (3, day, lane). Each day's have a mean of 1."""
    first, skip = divmod(start.toordinal(), _CHUNK_DAYS)
    starts = range(-skip, days, _CHUNK_DAYS)
    chunks = [_factors(seed, first + i)[:, max(-at, 0) : days - at] for i, at in enumerate(starts)]
    return np.concatenate(chunks, axis=1)
