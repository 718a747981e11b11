import json
import shutil

import geopandas as gpd
import pytest
import shapely
from input_files import save

from geoda.core.errors import InputError
from geoda.recipe.schema import Polygons
from geoda.sources.places.vectors import read_polygons

SQUARES = [shapely.box(440_000 + 200 * n, 4_650_000, 440_100 + 200 * n, 4_650_100) for n in range(2)]


def shapes(geometry=SQUARES, names=("007", "Süd"), crs=32615):
    return gpd.GeoDataFrame({"Name": list(names)}, geometry=list(geometry), crs=crs)


def read(path, notes=None, **keys):
    return read_polygons(Polygons(path=str(path), **{"id": "name"} | keys), notes)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "kml", "shp", "zip", "csv"])
def test_every_format_gives_the_same_fields(tmp_path, suffix):
    folder = tmp_path / "my farm [1]"
    (folder / "inner").mkdir(parents=True)
    path = folder / f"fields.{suffix}"
    if suffix == "zip":
        shapes().to_file(folder / "inner" / "fields.shp")
        shutil.make_archive(str(folder / "fields"), "zip", folder, "inner")
    elif suffix == "csv":
        shapes().to_crs(4326).to_csv(path, index=False)
    else:
        shapes().to_crs(4326 if suffix in ("kml", "geojson") else 32615).to_file(path)
    found = read(path)
    assert found.index.tolist() == ["007", "Süd"]
    assert found.to_crs(32615).area.tolist() == pytest.approx([10_000, 10_000], rel=1e-4)


def test_a_crossed_outline_is_repaired_with_both_its_halves():
    bow_tie, notes = shapely.Polygon([(0, 1000), (100, 1100), (100, 1000), (0, 1100)]), []
    found = read_polygons(Polygons(data=shapes([bow_tie, None])), notes)
    assert found.area.tolist() == [5000]
    assert "repaired: 007" in notes[0] and "crosses itself" in notes[1] and "Süd" in notes[2]


def test_whole_numbers_stored_as_floats_are_plain_ids():
    assert read_polygons(Polygons(data=shapes(names=[1.0, 20.0]), id="name")).index.tolist() == ["1", "20"]


def test_repeated_ids_are_refused_unless_the_rows_are_copies():
    with pytest.raises(InputError, match="`Name` is repeated: a"):
        read_polygons(Polygons(data=shapes(names="aa")))
    assert len(read_polygons(Polygons(data=shapes(SQUARES[:1] * 2, "aa")))) == 1


def test_several_layers_need_a_name(tmp_path):
    path = tmp_path / "farm.gpkg"
    shapes().to_file(path, layer="roads")
    shapes(names="ab").to_file(path, layer="fields")
    with pytest.raises(InputError, match="several layers: roads, fields"):
        read(path)
    assert read(path, layer="Fields", only="b").index.tolist() == ["b"]


def test_a_missing_or_false_crs_is_refused(tmp_path):
    shapes().to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match=r"a\.shp has no CRS"):
        read(tmp_path / "a.shp")
    metres = {"type": "FeatureCollection", "features": json.loads(shapes().to_json())["features"]}
    with pytest.raises(InputError, match="do not fit its CRS"):
        read(save(tmp_path, json.dumps(metres), "b.geojson"))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.gpkg", "not a database", "cannot be read as shapes"),
        ("a.csv", "name,lat,lon\na,-93.7,42", "lat is -93.7"),
        ("a.csv", "name,lat,lon\na,42,-93\nb,,-93", "line 3: lat is empty"),
        ("a.csv", "nmae,lat,lon\na,42,-93", "no column `name`. Did you mean `nmae`"),
        ("a.csv", "name,lat,lon\n", "no shapes or points"),
    ],
)
def test_a_fault_is_named(tmp_path, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(save(tmp_path, text, name))


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_geojson_in_another_encoding_keeps_its_names(tmp_path, encoding):
    text = shapes().to_crs(4326).to_json(ensure_ascii=False)
    assert list(read(save(tmp_path, text.encode(encoding), "fields.geojson")).index) == ["007", "Süd"]
