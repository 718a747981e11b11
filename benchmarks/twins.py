"""Every filter against truths that AquaCrop-OSPy and geoda itself generated, seen through their canopy cover.

python benchmarks/twins.py
"""

import tempfile
from pathlib import Path

from aquacrop_truth import write_truth
from pages import markdown, publish

from geoda.recipe import load
from geoda.studies.twin import truth
from geoda.studies.twin.ranking import rank_filters
from geoda.studies.twin.sampling import Sampling

YEARS, FARMERS, REPLICATES = range(1982, 2019, 3), ("none", "auto", "auto"), 3
OWN_SEASONS = 192
DAILY_ET = Sampling(noise=0.1, revisit=1, cloud=0)
HEADER = [
    "filter",
    "AquaCrop: yield RMSE, t/ha",
    "in the 90% interval",
    "geoda: yield RMSE",
    "in the interval",
]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        inputs, path = write_truth(Path(folder), YEARS, FARMERS, thinnest=0.5), str(Path(folder, "truth.csv"))
        cover = {"observations": [{"variable": "canopy_cover", "path": path}]}
        high, plain = load(inputs | cover | {"management": {"inputs": "high"}}), load(inputs)
        other = truth.read(high, (), path)
        tables = [
            rank_filters(high, other, Sampling(), (), REPLICATES, []),
            rank_filters(plain, truth.generate(plain, ["canopy_cover"], OWN_SEASONS), Sampling(), (), 1, []),
            rank_filters(plain, truth.generate(plain, ["et"], OWN_SEASONS), DAILY_ET, (), 1, []),
        ]
    by_aquacrop, by_geoda, by_et = (table.set_index("method") for table in tables)
    rows = []
    for name in by_aquacrop.index:
        rows.append([f"`{name}`"])
        for row in (by_aquacrop.loc[name], by_geoda.loc[name]):
            rows[-1] += [
                f"{row.yield_rmse:.2f} ({row.against_free_run_percent:+.0f}%)",
                f"{row.yield_coverage:.0%}",
            ]
    errors = ", ".join(f"`{name}` {error:.0f}" for name, error in by_et["et_rmse"].items())
    text = f"""\
AquaCrop-OSPy generated {len(other.block.site)} maize seasons on the weather of Champion, Nebraska: a third
rainfed, with stands of 50 to 96% cover. The run is told `inputs: high`, the texture, which fields are
watered, and the sowing to a week. geoda generated {OWN_SEASONS} more from its own prior. Canopy cover is seen
every 5 days under 30% cloud, with an error of 0.06.

{markdown(HEADER, rows)}

On geoda's own seasons, with daily ET seen at 10% noise, the RMSE of season ET in mm is: {errors}."""
    publish("accuracy.md", "twin", text)


if __name__ == "__main__":
    main()
