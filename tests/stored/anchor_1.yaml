# Format 1, with generated numbers. It must always open.
software: geoda
format: 1
observations: [lai]
by: zones
yield_moisture: {maize: 15.5}
setup: {geoda: 0.1.0, filter: smoother, level: pixel, irrigation: none, sensors: ''}
corrections:
- layer: yield
  crop: maize
  base: 4.0
  trend: 0.1
  middle_year: 2020.0
  model_weight: 0.2
  features:
    peak: {mean: 4.0, sd: 1.0, weight: 0.5, place_weight: 0.25}
  rows: 12
  left_out: years
  scores: {geoda: 0.35, place_and_trend: 0.8, peak: 0.4}
  error: 0.4
  error_elsewhere: 0.9
  years: {2019: 0.1, 2020: -0.2, 2021: 0.1}
  places: {'01001': -1.0}
