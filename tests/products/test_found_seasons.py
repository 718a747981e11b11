"""From images with no crop or date to maps and tables. The farm is generated; Kansas is real."""

import numpy as np
import pandas as pd
import pytest
import scenes
import yaml
from farm import box, geoda, mapped, read, write_polygons, write_raster

import geoda as api
from geoda.core.errors import InputError
from geoda.core.variables import Quality
from geoda.recipe import load
from geoda.tiles.job import Job

DAYS = np.arange("2020-09-05", "2021-12-01", 20, "datetime64[D]")


def green(rises, falls, pace=7.0):
    up, down = ((DAYS - np.datetime64(day)).astype(int) for day in (rises, falls))
    return 0.65 / (1 + np.exp(-up / pace)) / (1 + np.exp(down / 7))


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """Columns of maize, of wheat and then a second crop, and of wood; the field `edge` is half wood."""
    folder = tmp_path_factory.mktemp("farm")
    maize, wood = green("2021-05-28", "2021-08-25"), green("2021-04-05", "2021-11-01")
    double = green("2021-02-20", "2021-05-30", 30) + green("2021-07-28", "2021-10-15")
    for day, row in zip(DAYS, 0.2 + np.column_stack([maize, double, maize, wood]), strict=True):
        write_raster(folder / "images" / f"ndvi_{day}.tif", np.tile(row.repeat(2), (2, 1)).astype("f4"))
    record = scenes.weather(pd.Timestamp("2020-01-01").date(), 731, mean=14, swing=13)
    columns = {name: getattr(record, name)[0].round(1) for name in ("tmin", "tmax", "rain")}
    weather = pd.DataFrame({"date": pd.date_range("2020-01-01", periods=731), **columns})
    weather.to_csv(folder / "images" / "weather.csv", index=False)
    weather[450:].to_csv(folder / "late.csv", index=False)
    shapes = {"one": box(0, 0, 2, 2), "two": box(2, 0, 4, 2), "edge": box(4, 0, 8, 2)}
    write_polygons(folder / "fields.gpkg", shapes)
    words = ["--region", folder / "fields.gpkg", "--crop", "maize,soybean,winter wheat", "--output", folder]
    assert geoda("init", "--images", folder / "images", *words) == 0
    return folder


def changed(farm, **keys):
    recipe = yaml.safe_load((farm / "recipe.yaml").read_text()) | keys
    (farm / "changed.yaml").write_text(yaml.safe_dump(recipe))
    return load(farm / "changed.yaml")


def test_init_check_and_map_need_no_crop_or_date(farm, capsys):
    assert geoda("check", farm / "recipe.yaml", "--workers", 1) == 0
    assert "maize in 50%" in capsys.readouterr().out and (farm / "out" / "seasons.png").exists()
    out = mapped(farm / "recipe.yaml", "--workers", 1)
    np.testing.assert_array_equal(read(out / "2021" / "crop.tif")[0, 0, ::2], [1, 3, 1, np.nan])
    assert list(np.isfinite(read(out / "2021/second_crop/yield.tif")[0, 0, ::2])) == [0, 1, 0, 0]
    assert int(read(out / "2021" / "quality.tif")[0, 0, -1]) == Quality.NOT_A_CROP
    table = pd.read_csv(out / "years.csv", index_col=0)
    assert list(table["crop"])[:2] == ["maize", "winter_wheat"] and len(table) == 4
    one, edge = table.iloc[0], table.iloc[-1]
    assert edge["production_t"] == pytest.approx(one["production_t"], rel=0.01)


def test_found_seasons_do_not_depend_on_the_tiles(farm):
    job = Job.open(changed(farm))
    whole, part = (job.run((slice(0, 2), columns)).values for columns in (slice(0, 8), slice(3, 5)))
    np.testing.assert_array_equal(whole[:, :, 3:5], part)


def test_python_gives_a_second_crop_along_season(farm):
    result = api.run(
        changed(farm, output={"path": "daily", "daily": "lai", "layers": ["yield", "annual_et"]})
    ).compute()
    assert list(result["season"].values) == ["first crop", "second crop"]
    two = result.isel(year=0, y=0, x=2)
    lai = two["lai_daily"].sel(season="first crop", time=["2021-04-25", "2021-06-30", "2021-09-01"]).values
    assert lai[0] > 2 and lai[1] < 1 and lai[2] > 2
    assert 400 < two["annual_et"].sum() < 1100


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (None, [["maize"], ["winter_wheat", "soybean"], ["maize"]]),
        ("soybean", [[], ["soybean"], []]),
    ],
)
def test_a_crop_maps_double_crop_is_mapped_as_its_crops(farm, name, expected):
    write_raster(farm / "cdl_2021.tif", np.tile(np.array([1, 26, 1, 141], "u1").repeat(2), (2, 1)))
    job = Job.open(changed(farm, crop={"path": "cdl_2021.tif", "product": "cdl", "name": name}))
    block = job.simulation.finder.resolve(job.read((slice(0, 1), slice(0, 6))))
    assert [[s.crop for s in block.sites[n].seasons] if n >= 0 else [] for n in block.site[::2]] == expected


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"years": None}, "add the year of the harvest"),
        ({"observations": [], "level": "field"}, "nothing in `observations` sees the canopy"),
        ({"crop": ["maize", "soybaen"]}, "soybean"),
        ({"weather": "late.csv", "crop": "winter_wheat"}, "Give weather from before then"),
        ({"season": [{"sowing": "2020-10-01"}, {"sowing": "2021-07-01"}]}, "a rotation names each"),
    ],
)
def test_what_cannot_be_found_is_refused_with_the_fix(farm, keys, message):
    with pytest.raises(InputError, match=message):
        Job.open(changed(farm, **keys))


@pytest.mark.parametrize(("year", "crops"), [(2022, ["maize"]), (2025, ["winter_wheat", "any"])])
def test_a_kansas_field(data, year, crops):
    folder = data / "kansas-rasters" / "osm-1177630014"
    recipe = {
        "fields": str(folder / "field_boundary.geojson"),
        "level": "field",
        "crop": ["maize", "soybean", "winter_wheat"],
        "years": year,
        "weather": str(folder / "daily_weather.csv"),
        "observations": {"variable": "ndvi", "product": "sentinel-2", "path": str(folder / "sentinel")},
    }
    job = Job.open(load(recipe))
    seasons = job.simulation.finder.resolve(job.read((slice(0, 1),))).sites[0].seasons
    assert seasons[0].crop == crops[0] and len(seasons) == len(crops)
