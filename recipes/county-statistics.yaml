# Maize by county over ten years, anchored to the USDA's yields. Needs Earth Engine, and two files of yours:
# counties.gpkg, whole counties with their five-digit FIPS code as GEOID, as the Census Bureau gives them;
# nass.csv, their "CORN, GRAIN - YIELD, MEASURED IN BU / ACRE", as saved from quickstats.nass.usda.gov.
# A county and year that nass.csv holds is mapped at that mean; the others are predicted.
version: 1
name: county-statistics
years: 2015-2024
region: counties.gpkg
zones: {path: counties.gpkg, id: GEOID}
crop: {catalog: cdl, name: maize}
season: {sowing: 2024-05-01, sowing_sd: 10}  # repeated in each year
weather: {catalog: gridmet}
observations:
  - {variable: ndvi, catalog: modis-vi, via: earth-engine}
anchor: nass.csv
output:
  layers: [yield]
