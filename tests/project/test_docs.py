"""The manual's examples run, and its links lead somewhere. Those of python.md run in test_api.py."""

import re
import shlex
from pathlib import Path
from urllib.parse import unquote

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import yaml
from checkout import ROOT
from raster_files import NORTH, WEST, utm, write

import geoda
from geoda.cli import main
from geoda.recipe import Recipe, load

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def examples(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return [code for kind, code in FENCE.findall(text) if kind == language]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def generated_weather():
    date = pd.date_range("2020-01-01", "2024-12-31")
    mean = 10 - 14 * np.cos(2 * np.pi * (date.day_of_year.to_numpy() - 15) / 365)
    rain = np.where(np.arange(len(date)) % 5 == 0, 12.0, 0.0)
    return pd.DataFrame({"date": date, "tmin": mean - 6, "tmax": mean + 6, "rain": rain})


def write_generated_farm(folder):
    """A lush field, North, and a thin one, South. A cloud covers North on 15 July 2024."""
    generated_weather().to_csv(folder / "weather.csv", index=False)
    shapes = [shapely.box(WEST, NORTH - top - 40, WEST + 80, NORTH - top) for top in (0, 40)]
    gpd.GeoDataFrame({"name": ["North", "South"]}, geometry=shapes, crs=32615).to_file(folder / "fields.gpkg")
    (folder / "s2").mkdir()
    peak = np.repeat([4.5, 2.0], 32).reshape(8, 8)
    for day in (
        d for year in (2022, 2023, 2024) for d in pd.date_range(f"{year}-03-17", periods=15, freq="15D")
    ):
        lai = peak * np.interp(day.day_of_year, [130, 150, 190, 225, 267], [0, 0.08, 1, 0.9, 0])
        cover = 1 - np.exp(-0.6 * lai)
        red, nir, classes = 0.16 - 0.135 * cover, 0.24 + 0.24 * cover, np.full((4, 4), 4, np.uint8)
        if day == pd.Timestamp("2024-07-15"):
            red[:4], nir[:4], classes[:2] = 0.6, 0.6, 9
        for band, reflectance in (("B04", red), ("B08", nir)):
            write(folder / f"s2/{day:%Y-%m-%d}_{band}.tif", (reflectance * 10_000 + 1000).astype(np.uint16))
        write(folder / f"s2/{day:%Y-%m-%d}_SCL.tif", classes, utm((4, 4), 20))


def test_the_tutorial_runs_from_files_to_maps(tmp_path, monkeypatch):
    write_generated_farm(tmp_path)
    monkeypatch.chdir(tmp_path)
    weather, known = examples("tutorial.md", "csv")
    assert weather.split()[0] == Path("weather.csv").read_text().split()[0]
    Path("recipe.yaml").write_text(examples("tutorial.md", "yaml")[0], encoding="utf-8")
    Path("known.csv").write_text(known, encoding="utf-8")
    served = []  # `view` would serve for ever
    monkeypatch.setattr("socketserver.BaseServer.serve_forever", lambda server: served.append(server))
    monkeypatch.setattr("webbrowser.open", lambda url: True)
    for command in "".join(examples("tutorial.md", "sh")).splitlines():
        assert main(shlex.split(command)[1:]) == 0, command

    assert len(served) == 1
    for name in re.findall(r"`(out/[\w/.]+)`", prose(ROOT / "docs/tutorial.md")):
        assert Path(name).exists()
    plain, anchored = (
        pd.read_csv(f"{out}/years.csv", index_col=["name", "year"]) for out in ("out", "anchored")
    )
    north, south = plain.loc[[("North", 2024), ("South", 2024)]].to_dict("records")
    assert set(plain["crop"]) == {"maize"} and len(plain) == 6
    assert 2 < south["yield"] < north["yield"] - 1 < 16 and 300 < south["et"] < north["et"] < 700
    assert north["yield"] == pytest.approx(plain.loc[("North", 2023), "yield"], rel=0.05)  # despite the cloud
    assert anchored.loc[("North", 2023), "yield"] == pytest.approx(10.4, abs=0.01)


def test_the_oats_file_adds_a_crop_that_ripens_before_wheat(tmp_path):
    (oats,) = (code for code in examples("model.md", "yaml") if "oats" in code)
    (tmp_path / "oats.yaml").write_text(oats, encoding="utf-8")
    fields = pd.DataFrame({"field": ["b", "w"], "lat": 42.0, "lon": -93.6, "crop": ["oats", "wheat"]})
    result = geoda.assimilate(
        weather=generated_weather(),
        fields=fields,
        crop={"name": "oats", "parameters": tmp_path / "oats.yaml"},
        sowing="2021-04-10",
        filter="none",
        output={"layers": ["yield", "maturity"]},
    ).compute()
    assert 1 < result["yield"].sel(field="b") < 9
    assert result["maturity"].sel(field="b") < result["maturity"].sel(field="w") - 3


def test_every_recipe_in_the_manual_loads():
    """A part of a recipe is given weather. Crop and catalog files have keys of their own."""
    parsed = [yaml.safe_load(code) for page in PAGES for code in examples(page, "yaml")]
    recipes = [each for each in parsed if not {"crops", "products", "services"} & set(each)]
    assert len(recipes) > 10
    for recipe in recipes:
        assert isinstance(load({"weather": "weather.csv"} | recipe), Recipe)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []
