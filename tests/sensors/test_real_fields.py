"""Real Sentinel-2 and Pleiades bands of fields with weighed yields, seen through other signals than NDVI."""

import pandas as pd
import pytest

import geoda
from geoda.sensors.indices import INDICES
from geoda.sensors.retrieval import look_up


@pytest.mark.parametrize("variable", ["gcvi", "lai", "canopy_cover"])
@pytest.mark.parametrize("name", ["bavaria-wheat", "hips-maize-plots"])
def test_the_mean_yield_is_within_a_fifth_of_the_measured(data, name, variable):
    seen = pd.read_csv(data / name / "observations.csv").query("variable == 'reflectance'")
    bands = seen.pivot_table(index=["field", "date"], columns="band", values="value")
    if variable in INDICES:
        value = INDICES[variable].of(bands)
    else:
        value = look_up({band: bands[band].to_numpy() for band in bands}, "sentinel-2", 35)[variable]
    rows = bands[[]].assign(variable=variable, value=value).reset_index()
    result = geoda.assimilate(
        observations=[{"variable": variable, "data": rows, "effective": variable not in INDICES}],
        fields={"path": str(data / name / "fields.csv"), "id": "field"},
        weather=str(data / name / "weather.csv"),
    )
    measured = pd.read_csv(data / name / "measured.csv")["yield"].mean()
    assert float(result["yield"].mean()) == pytest.approx(measured, rel=0.2)
