"""Weather from tables, stations and rasters."""
