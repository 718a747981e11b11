# Written for geoda 0.1.0. It must run as it is: never edit it.
version: 1
name: stored
crop: {name: corn, parameters: maize_fit_0.1.0.yaml}
season: {sowing: 2021-05-01, sowing_sd: 5}
fields: {path: fields.gpkg, id: name}
weather: weather.csv
soil: silt loam
elevation: 300
management:
  irrigation: auto
observations:
  - {variable: lai, product: farm-lai, path: scenes/}
filter: enkf
ensemble: {members: 64, seed: 1}
output:
  path: out
  layers: [yield, et, irrigation, peak_lai]
  formats: [netcdf]
