"""From a recipe to a `Scene`: its files and services, in standard names and units."""
