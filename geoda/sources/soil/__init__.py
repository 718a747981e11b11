"""Soil profiles from classes, tables and rasters."""
