"""The real data sets open as they are, and the shipped recipes map them."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from checkout import ROOT
from rio_cogeo import cog_validate

import geoda
from geoda.recipe import load
from geoda.sources.scene.opening import open_scene

SETS = {
    "field-trials": "lai",
    "spain-wheat": "fapar",
    "mead-irrigation": "et",
    "marsden-maize": "biomass",
    "greeley-maize": "canopy_cover",
    "bess-stair-et": "et",
    "tile-drainage": None,
}


@pytest.mark.parametrize("name", SETS)
def test_a_set_of_tables_opens_as_it_is(data, name):
    folder, variable = data / name, SETS[name]
    files = {path.stem: path for path in folder.glob("*.csv")}
    recipe = {
        "fields": {"path": files["fields"], "id": "field"},
        "weather": files["weather"],
        "soil": files.get("soils"),
        "initial": files.get("initial"),
        "management": {"irrigation": files.get("events"), "fertiliser": files.get("events")},
        "observations": variable and {"variable": variable, "path": files["observations"]},
    }
    block = open_scene(load(recipe)).field_block(slice(None))
    fields, weather = pd.read_csv(files["fields"]), pd.read_csv(files["weather"])
    seasons = [block.sites[n].seasons[0] for n in block.site]
    assert [(each.crop, str(each.sowing)) for each in seasons] == list(
        zip(fields.crop, fields.sowing, strict=True)
    )
    own = weather[weather.station == fields.station.iloc[-1]] if "station" in fields else weather
    assert np.nansum(block.sites[block.site[-1]].weather.rain) == pytest.approx(own.rain.sum(), rel=1e-5)
    if "events" in files:
        applied = pd.read_csv(files["events"]).query("kind == 'fertiliser'").amount.sum()
        assert sum(amount for each in seasons for _, amount in each.fertiliser) == pytest.approx(applied)
    if variable:
        rows = pd.read_csv(files["observations"]).query("variable == @variable")
        assert np.nansum(block.observations[0].value) == pytest.approx(rows.value.sum(), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "pixels", "yields", "et"),
    [("kansas-maize", 6084, (3, 13), (300, 700)), ("swiss-wheat", 654, (4, 10), (300, 650))],
)
def test_a_shipped_recipe_maps_believable_values(data, tmp_path, name, pixels, yields, et):
    text = (ROOT / "recipes" / f"{name}.yaml").read_text()
    (tmp_path / "recipe.yaml").write_text(text.replace("../../shared/data", str(data)))
    geoda.run(tmp_path / "recipe.yaml")
    for layer, (lowest, highest) in {"yield": yields, "et": et}.items():
        path = tmp_path / "out" / name / f"{layer}.tif"
        with rasterio.open(path) as image:
            values = image.read(1, masked=True).compressed()
        assert cog_validate(path, quiet=True)[0]
        assert 0.999 * pixels <= len(values) <= pixels  # an edge may be flagged as another crop
        assert lowest < np.median(values) < highest
