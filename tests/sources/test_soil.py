import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import field_sites, points, scene
from raster_files import utm, write

from geoda.core.errors import InputError
from geoda.model.hydraulics import water_limits
from geoda.recipe.soil import TEXTURES
from geoda.sources.soil.profile import default_soil, texture_soil

# Saxton and Rawls (2006), table 3: wilting point, field capacity and saturation in %, at 2.5% organic matter.
PUBLISHED = {
    "sand": (5, 10, 46),
    "sandy_loam": (8, 18, 45),
    "loam": (14, 28, 46),
    "silt_loam": (11, 31, 48),
    "silty_clay_loam": (22, 38, 51),
    "clay": (30, 42, 50),
}


def soil_of(**columns):
    return field_sites(fields=points("a"), soil=pd.DataFrame(columns))[0].soil


def pixel_soils(tmp_path, soil):
    lai = write(tmp_path / "lai_2021-07-01.tif", np.full((1, 3), 2.0, np.float32))
    block = scene(soil=soil, observations={"variable": "lai", "path": lai}).tile(slice(0, 1), slice(0, 3))
    return [block.sites[n].soil for n in block.site]


@pytest.mark.parametrize("texture", PUBLISHED)
def test_water_limits_match_the_paper(texture):
    assert 100 * np.array(water_limits(*TEXTURES[texture], 2.5)) == pytest.approx(PUBLISHED[texture], abs=0.6)


def test_limits_are_in_order_for_any_texture():
    sand, clay, matter = np.meshgrid(np.arange(0, 101, 5), np.arange(0, 101, 5), [0, 2, 8, 50])
    dry, moist, wet = (limit[sand + clay <= 100] for limit in water_limits(sand, clay, matter))
    assert ((dry > 0) & (dry < moist) & (moist < wet) & (wet < 0.9)).all()


def test_a_layer_takes_its_limits_else_its_texture_else_the_layer_above():
    nan = np.nan
    soil = soil_of(
        bottom_cm=[82.9, 16.6, 49.3],
        wilting_point=[nan, 0.2, nan],
        field_capacity=[nan, 0.4, nan],
        silt=[nan, 40, 7],
        clay=[nan, 20, 5],
    )
    assert soil.field_capacity == (0.4,) * 3 + texture_soil("sand").field_capacity[3:]
    assert soil.saturation[0] == texture_soil("loam").saturation[0]


def test_layers_are_averaged_by_thickness():
    soil = soil_of(bottom_cm=[22.75, 60], wilting_point=0.1, field_capacity=[0.2, 0.3])
    assert soil.field_capacity == (0.2, 0.2, 0.2, 0.25, 0.3, 0.3, 0.3, 0.3)


def test_fields_name_their_soil_and_their_initial_state():
    soils = pd.DataFrame({"soil": ["A", "B"], "bottom_cm": 100, "sand": [88, 25], "clay": [5, 50]})
    initial = pd.DataFrame({"field": "b", "bottom_cm": [4.5, 50], "water": [0.1, 0.3], "no3": [4, np.nan]})
    fields = points("a", "b", "c", "d", soil=["B", "a", "Silt Loam", ""])
    sites = field_sites(fields=fields, soil=soils, initial=initial)
    expected = [texture_soil(name).wilting_point for name in ("clay", "sand", "silt_loam", "loam")]
    assert [site.soil.wilting_point for site in sites] == expected
    assert sites[3].soil.spread == 0.25 and sites[0].initial.water is None
    assert (sites[1].initial.water, sites[1].initial.no3) == ((0.1,) + (0.3,) * 7, (4.0,) * 8)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"wilting_point": [0.3], "field_capacity": [0.2]}, "not below field_capacity"),
        ({"wilting_point": [14], "field_capacity": [28]}, "looks like %"),
        ({"sand": [0.4], "clay": [0.2]}, "look like fractions"),
        ({"sand": [80], "clay": [50]}, "sum to 130"),
        ({"clay": [20]}, "two of sand, silt and clay"),
        ({"sand": [40, 50], "clay": 20}, "second layer ends at 30"),
        ({"sand": [40, 50], "clay": 20, "soil": ["A", "B"]}, "several soils"),
    ],
)
def test_a_doubtful_profile_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        soil_of(bottom_cm=30, **columns)


def test_rasters_of_texture_with_depths_and_a_gap(tmp_path):
    top = write(tmp_path / "top.tif", np.array([[880, 400, -1]], np.int16), nodata=-1)
    deep = write(tmp_path / "deep.tif", np.array([[800, -1, -1]], np.int16), nodata=-1)
    sand = [{"path": deep, "units": "g/kg"}, {"path": top, "units": "g/kg", "bottom_cm": 28.9}]
    clay = write(tmp_path / "clay.tif", np.array([[5, 20, 20]], np.uint8))
    first, second, third = pixel_soils(tmp_path, {"sand": sand, "clay": clay})
    assert (
        first.field_capacity
        == texture_soil("sand").field_capacity[:4] + texture_soil("loamy_sand").field_capacity[4:]
    )
    assert second.field_capacity == texture_soil("loam").field_capacity and second.mapped
    assert third == default_soil()


@pytest.mark.parametrize("form", ["bands", "netcdf", "depth axis"])
def test_one_file_with_named_variables_and_quantiles(tmp_path, form):
    values = {
        "wilting_point": 0.1,
        "field_capacity": 0.3,
        "field_capacity_p05": 0.234,
        "field_capacity_p95": 0.366,
    }
    if form == "bands":
        bands = np.array([np.full((1, 3), value, np.float32) for value in values.values()])
        path = write(tmp_path / "soil.tif", bands, descriptions=list(values))
    else:
        lon, lat = utm((1, 3)).geographic_extent.centroid.coords[0]
        axes = {"lat": [lat, lat - 0.1], "lon": [lon, lon + 0.1]}
        cube = xr.Dataset(
            {name: (list(axes), np.full((2, 2), value)) for name, value in values.items()}, axes
        )
        if form == "depth axis":
            cube = cube.expand_dims(bottom_cm=[30, 100])
        cube.to_netcdf(path := tmp_path / "soil.nc")
    soil = pixel_soils(tmp_path, path)[0]
    assert (soil.wilting_point[7], soil.field_capacity[0], soil.spread) == (0.1, 0.3, 0.2)


def test_roots_that_thin_out_in_the_profile_do_not_go_on_below_it():
    limits = {"bottom_cm": [30, 80], "wilting_point": 0.1, "field_capacity": 0.3}
    assert soil_of(**limits, root_factor=[1, 0.2]).root_factor[-2:] == pytest.approx([0.008, 0.008])
    assert soil_of(**limits, root_factor=[1, 1]).root_factor[-1] == soil_of(**limits).root_factor[-1] == 1
