"""How far the smoother's shortcuts move a map: `python -m speed.exact moved RECIPE`."""

import json
import sys
from unittest.mock import patch

import numpy as np

from geoda.engine.simulation import Simulation
from geoda.recipe import load
from geoda.tiles.job import Job
from speed import scenes

WINDOW = (slice(0, 256), slice(0, 256))
LAYERS = ("yield", "et")


def moved(recipe: str) -> dict[str, list[float]]:
    """Each layer's median, p95 and largest shift in its sds, against single members and unrounded soils.

    Another seed shows how exact that reference is itself.
    """

    def mapped(*overrides: str) -> dict[str, np.ndarray]:
        job = Job.open(load(recipe, [*scenes.GRIDS, *overrides]))
        return {band.name: values for band, values in zip(job.bands, job.run(WINDOW).values, strict=True)}

    usual = mapped()
    with patch.object(Simulation, "_class_of", lambda _, site: site):
        exact, reseeded = (mapped("ensemble.members=2048", f"ensemble.seed={seed}") for seed in (0, 1))
    shifts = {
        f"`{name}`, by {cause}": abs(other[name] - exact[name]) / exact[f"{name}_sd"]
        for cause, other in (("the shortcuts", usual), ("another seed alone", reseeded))
        for name in LAYERS
    }
    return {name: np.nanquantile(shift, (0.5, 0.95, 1)).tolist() for name, shift in shifts.items()}


if __name__ == "__main__":
    print(json.dumps(moved(sys.argv[2])))
