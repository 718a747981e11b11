import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import savgol_filter

from geoda import InputError, smooth
from geoda.sensors.smoothing import savitzky_golay


@pytest.mark.parametrize("order", [0, 1, 2, 4])
def test_even_dates_give_scipys_filter(order):
    values = np.random.default_rng(0).normal(size=(3, 30))
    found = savitzky_golay(values, 5.0 * np.arange(30), 40, order)
    np.testing.assert_allclose(found, savgol_filter(values, 9, order), atol=1e-9)


def test_shuffled_irregular_dates_with_gaps_give_a_local_fit():
    random = np.random.default_rng(0)
    day = random.integers(0, 200, 90).astype(float)
    values = np.where(random.random(90) < 0.2, np.nan, np.sin(day / 30) + random.normal(0, 0.1, 90))
    found = savitzky_golay(values, day, 50, 2)
    for t in np.flatnonzero((day > 35) & (day < 165)):
        near = (abs(day - day[t]) <= 25) & np.isfinite(values)
        assert found[t] == pytest.approx(np.polyfit(day[near] - day[t], values[near], 2)[-1])


def test_sparse_dates_neither_overshoot_nor_extrapolate():
    day = np.array([0, 10, 11, 28, 45, 120, 200, 300.0])
    values = np.array([[np.nan, 1, 1.5, np.nan, 1, np.nan, 7, np.nan], [np.nan] * 8])
    found = savitzky_golay(values, day, 40, 2)
    assert 1 < found[0, 3] < 1.5
    np.testing.assert_allclose(np.delete(found, 3, axis=1), np.delete(values, 3, axis=1))


def test_smooth_is_lazy_and_keeps_the_stack_as_it_was():
    values = np.random.default_rng(0).uniform(0, 5, (12, 4)).astype("float32")
    values[5, 0] = -9999
    lai = xr.DataArray(values, {"time": pd.date_range("2021-05-01", periods=12, freq="5D")}, ("time", "x"))
    stack = xr.Dataset({"lai": lai.assign_attrs(units="m2/m2", nodata=-9999), "crop": ("x", [1, 1, 5, 5])})
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        found = smooth(stack.chunk(time=1, x=3), window=20)
    assert found.lai.attrs == {"units": "m2/m2"} and found.lai.dtype == "float32"
    assert found.crop.equals(stack.crop) and found.lai.min() > -1
    np.testing.assert_allclose(found.lai[:, 1:], savgol_filter(values[:, 1:], 5, 2, axis=0), atol=1e-5)
    with pytest.raises(InputError, match="holds dates"):
        smooth(lai.drop_vars("time"))
    with pytest.raises(InputError, match="number of days"):
        smooth(lai, window="30D")
