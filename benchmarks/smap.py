"""Real SMAP soil moisture, scored on the probes of nine SCAN stations.

python benchmarks/smap.py
"""

from dataclasses import replace

import datasets
import numpy as np
from datasets import DATA
from pages import markdown, publish

from geoda.model.crops import load_crops
from geoda.recipe import load
from geoda.sources.scene.opening import open_scene
from geoda.studies.scores import pearson, rmse

FILTERS = ("none", "smoother", "enkf", "gef")
DEPTHS = {"5-10 cm": (0, 10), "20-102 cm": (11, 200)}


def seeing(file: str, **keys: object) -> list[dict]:
    return [{"variable": "soil_moisture", "path": str(DATA / "smap-scan" / f"{file}.csv"), **keys}]


def main() -> None:
    trial = datasets.open_trial("smap-scan", observations=seeing("observations", rescale=True))
    given = trial.recipe.model_dump(mode="json", exclude_none=True)
    probes = (
        open_scene(load(given | {"observations": seeing("measured")})).field_block(slice(None)).observations
    )
    rows = []
    for name in FILTERS:
        own = replace(datasets.with_method(trial, name), series=probes)
        days = datasets.with_predictions(own, own.predict(load_crops())).dropna(subset="predicted")
        days = days[days["date"].dt.month.between(5, 9)]
        values = days[["value", "predicted"]]
        swings = values - values.groupby([days["series"], days["unit"]]).transform("mean")
        depth = np.array([probe.depth_cm[1] for probe in probes])[days["series"]]
        parts = [swings[(top <= depth) & (depth <= bottom)] for top, bottom in DEPTHS.values()]
        pairs = [(part["predicted"], part["value"]) for part in parts]
        rows.append([f"`{name}`", *(f"{rmse(*pair):.4f} ({pearson(*pair):.2f})" for pair in pairs)])
    rows.append(["a constant", *(f"{rmse(0, part['value']):.4f}" for part in parts)])
    text = f"""\
SMAP level 3 over 15 seasons at nine SCAN stations, May to September, as RMSE in m3/m3 (and r) once each
probe's offset is removed. The probes lie under grass, 13-28 km from the pixel's centre; soybean is assumed.

{markdown(["filter", *DEPTHS], rows)}"""
    publish("accuracy.md", "smap", text)


if __name__ == "__main__":
    main()
