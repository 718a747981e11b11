"""When farmers sow each crop, and how widely it is grown.

The values are assumed from crop calendars. Those of maize and soybean were tuned on Iowa's dates.
"""

from typing import NamedTuple

from geoda.model.crops import Crop

EMERGENCE_DAYS = 14  # a user's own crop is sown when it would come up in this time


class Custom(NamedTuple):
    spring: float  # degC: the climate's mean temperature at the height of spring sowing
    area: float = 20  # million hectares, in the world. Only `auto` goes by it
    autumn: float = 12  # degC: likewise, for a winter crop, where the year's mean is 11


CUSTOMS = {
    "maize": Custom(12.5, 200),
    "soybean": Custom(16.5, 130),
    "wheat": Custom(7, 90),
    "winter_wheat": Custom(7, 130),
    "rice": Custom(17, 165),
    "barley": Custom(6, 50, autumn=13.5),
    "sorghum": Custom(19, 40),
    "rapeseed": Custom(9, 40, autumn=17),
    "cotton": Custom(18, 30),
    "sunflower": Custom(13, 30),
    "potato": Custom(10, 20),
    "sugar_beet": Custom(8.5, 5, autumn=16),
}


def custom_of(crop: Crop) -> Custom:
    p = crop.values
    return CUSTOMS.get(crop.name, Custom(p["base_temperature"] + min(p["emergence"] / EMERGENCE_DAYS, 10)))
