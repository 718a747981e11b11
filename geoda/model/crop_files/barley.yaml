# Meanings, and the values not given here, are in wheat.yaml and common/parameters.yaml.
version: 1
crops:
  barley:
    like: wheat
    product: grain
    tested: hardly, on 13 plots at 2 sites, none with leaf area
    us_unit: bu/ac
    bushel_lb: 48
    parameters:
      cycle: {value: 1480, sd: 130, unit: degC day, range: [400, 4000], source: tuned (docs/crops.md)}
      season_days: {value: 104, unit: day, range: [60, 330], source: tuned (docs/crops.md)}
      flowering_share: {value: 0.56, sd: 0.035, unit: fraction, range: [0.1, 0.8], source: assumed}
      moisture: {value: 14.5, unit: '%', range: [0, 90], source: market standard}
      mixed_error: {value: 0.3, unit: fraction, range: [0, 1], source: assumed}
      yield_error: {value: 0.3, unit: fraction, range: [0, 1], source: assumed}
      grain_share: {value: 0.957, sd: 0.06, unit: fraction, range: [0.3, 1.3], source: fitted (docs/crops.md)}
      water_productivity: {value: 37.7, sd: 1.5, unit: g/m2, range: [5.0, 50.0], source: tuned (docs/crops.md)}
    winter:
      frost_limit: {value: -16, unit: degC, range: [-40, 5], source: assumed}
      cycle: {value: 1530, sd: 120, unit: degC day, range: [400, 4000], source: assumed}
      season_days: {value: 230, unit: day, range: [60, 330], source: assumed}
      spring_degree_days: {value: 1000, unit: degC day, range: [0, 2500], source: assumed}
      longest_season: {value: 330, unit: day, range: [90, 400], source: assumed}
      flowering_share: {value: 0.6, sd: 0.035, unit: fraction, range: [0.1, 0.8], source: assumed}
      day_length_limit: {value: 16, unit: hour, range: [8, 22], source: assumed}
      day_length_sensitivity: {value: 0.09, unit: 1/hour, range: [-0.3, 0.3], source: assumed}
      thinning: {value: 1.3, unit: exponent, range: [0, 2], source: assumed}
      seedling: {value: 0.01, unit: fraction, range: [0.0005, 0.1], source: assumed}
      leaf_area: {value: 5.5, sd: 1.4, unit: m2/m2, range: [0.5, 12], source: assumed}
      water_productivity: {value: 20.121, sd: 1.5, unit: g/m2, range: [5.0, 50.0], source: tuned (docs/crops.md)}
      root_depth: {value: 1.3, sd: 0.25, unit: m, range: [0.4, 2.2], source: published (AquaCrop)}
