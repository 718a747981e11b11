import numpy as np
import pytest

from geoda.core.errors import InputError
from geoda.core.units import QUANTITIES, conversion, likely_unit


@pytest.mark.parametrize(
    ("quantity", "unit", "given", "standard"),
    [
        ("tmax", "K", 300.0, 26.85),
        ("tmax", "°F", 212.0, 100.0),
        ("tmin", "degrees_Celsius", 3.0, 3.0),
        ("rain", "m of water equivalent", 0.002, 2.0),
        ("rain", "kg m-2 s-1", 1 / 86400, 1.0),
        ("rain", "Inches", 2.0, 50.8),
        ("srad", "J m**-2", 2e7, 20.0),
        ("srad", "MJ m⁻² d⁻¹", 20.0, 20.0),
        ("srad", "kW-hr/m^2/day", 5.0, 18.0),
        ("srad", "W/m²", 250.0, 21.6),
        ("soil_moisture", "m3 m-3", 0.3, 0.3),
        ("lai", "m^2/m^2", 3.0, 3.0),
        ("wind", "m s**-1", 3.0, 3.0),
        ("et", "mm d-1", 3.0, 3.0),
        ("vp", "hPa", 12.0, 1.2),
    ],
)
def test_spellings_convert(quantity, unit, given, standard):
    scale, offset = conversion(quantity, unit, "file")
    assert given * scale + offset == pytest.approx(standard)


def test_each_standard_unit_converts_to_itself():
    for name, quantity in QUANTITIES.items():
        assert conversion(name, quantity.unit, "file") == (1.0, 0.0)


def test_an_unknown_unit_lists_the_known():
    with pytest.raises(InputError, match=r"weather.nc: 'furlong' .* mm, in, m"):
        conversion("rain", "furlong", "weather.nc")


def test_values_suggest_their_unit():
    assert likely_unit("tmax", np.array([265.0, 309.0])) == "K"
    assert likely_unit("tmax", np.array([40.0, 95.0, 101.0])) == "degF"
    assert likely_unit("lai", np.array([400.0])) is None
