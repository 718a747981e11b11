"""Earth Engine, STAC and NASA POWER, and the download cache."""
