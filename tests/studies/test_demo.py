import json

import numpy as np
import pandas as pd
import rasterio

from geoda.cli import main
from geoda.studies.demo.landscape import make_landscape
from geoda.studies.demo.truth import grow, make_weather


def test_the_generated_crops_use_the_water_that_they_get():
    random = np.random.default_rng(0)
    weather, land = make_weather(random), make_landscape(random)
    truth = grow(land, weather, random)
    cropped = land.field >= 0
    supply = weather["rain"].sum() + 0.85 * truth.totals["irrigation"] + 0.55 * land.water_capacity
    assert (truth.daily_et.sum(axis=0) <= supply)[cropped].all()
    assert (truth.daily_et.max(axis=(1, 2)) <= 1.25 * weather["et0"]).all()
    maize = pd.DataFrame({"yield": truth.totals["yield"][cropped]}, land.field[cropped]).join(land.fields)
    dryland, pivots = maize[maize["crop"] == "maize"].groupby("irrigated")["yield"].mean()
    assert 3 < dryland < 8 < pivots < 16


def test_the_demo_maps_its_scene_and_keeps_the_users_files(tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine")
    assert main(["demo", str(tmp_path)]) == 0
    assert "generated" in capsys.readouterr().out and (tmp_path / "notes.txt").read_text() == "mine"
    with rasterio.open(tmp_path / "out/yield.tif") as image:
        assert "generated" in image.tags()["title"]
    assert (
        main(["evaluate", str(tmp_path / "out"), "--against", str(tmp_path / "truth/fields.csv"), "--json"])
        == 0
    )
    scores = json.loads(capsys.readouterr().out)["scores"]
    assert [row["variable"] for row in scores if row["pearson"] > 0.85] == ["yield", "et", "irrigation"]
    assert main(["demo", str(tmp_path)]) == 2 and "--overwrite" in capsys.readouterr().err


def test_the_demo_refuses_to_replace_a_file(tmp_path, capsys):
    (tmp_path / "weather.csv").write_text("mine")
    assert main(["demo", str(tmp_path), "--overwrite"]) == 2
    assert "weather.csv exists" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
