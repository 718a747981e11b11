# Meanings, and the values not given here, are in common/parameters.yaml.
version: 1
crops:
  sorghum:
    product: grain
    tested: poorly, on 19 plots at 2 tropical sites, where it missed by far
    us_unit: bu/ac
    bushel_lb: 56
    parameters:
      base_temperature: {value: 8, unit: degC, range: [-5, 15], source: published (AquaCrop)}
      top_temperature: {value: 30, unit: degC, range: [18, 40], source: published (AquaCrop)}
      growth_optimum: {value: 23, unit: degC, range: [10, 32], source: assumed}
      heat_limit: {value: 40, unit: degC, range: [25, 45], source: published (AquaCrop)}
      frost_limit: {value: -1, unit: degC, range: [-40, 5], source: assumed}
      emergence: {value: 136, unit: degC day, range: [20, 300], source: published (AquaCrop)}
      cycle: {value: 1624, sd: 170, unit: degC day, range: [400, 4000], source: published (AquaCrop)}
      season_days: {value: 120, unit: day, range: [60, 330], source: assumed}
      adaptation: {value: 0.6, unit: fraction, range: [0, 1], source: assumed}
      shortest_cycle: {value: 0.7, unit: fraction, range: [0.3, 1], source: assumed}
      longest_cycle: {value: 1.35, unit: fraction, range: [1, 2.5], source: assumed}
      flowering_share: {value: 0.6, sd: 0.04, unit: fraction, range: [0.1, 0.8], source: assumed}
      density: {value: 15, unit: 1/m2, range: [0.5, 600], source: assumed}
      density_response: {value: 0.2, unit: exponent, range: [0, 1], source: assumed}
      conversion_tail: {value: 0.5, unit: fraction, range: [0, 1], source: assumed}
      low_input_share: {value: 0.15, unit: fraction, range: [0, 1], source: assumed}
      leaf_area: {value: 4.2, sd: 1, unit: m2/m2, range: [0.5, 12], source: assumed}
      leaf_growth: {value: 10, sd: 1.4, unit: per flowering time, range: [2, 25], source: assumed}
      leaf_end: {value: 1, unit: stage, range: [0.7, 1.6], source: assumed}
      senescence_start: {value: 1, sd: 0.25, unit: stage, range: [0, 1.8], source: assumed}
      green_at_harvest: {value: 0.3, unit: fraction, range: [0, 1], source: assumed}
      extinction: {value: 0.55, unit: per LAI, range: [0.3, 1], source: assumed}
      radiation_use: {value: 3.14, sd: 0.3, unit: g/MJ, range: [0.5, 7.0], source: fitted (docs/crops.md)}
      breeding_gain: {value: 0.002, unit: 1/year, range: [0, 0.02], source: assumed}
      respiration: {value: 0.006, unit: 1/day, range: [0, 0.04], source: assumed}
      root_share: {value: 0.25, unit: fraction, range: [0, 0.7], source: assumed}
      tropical_loss: {value: 0.464, unit: fraction, range: [0.0, 0.6], source: fitted (docs/crops.md)}
      late_efficiency: {value: 0.8, unit: fraction, range: [0.1, 1], source: assumed}
      fill_start: {value: 1.1, unit: stage, range: [1, 1.6], source: assumed}
      grain_share: {value: 0.95, sd: 0.08, unit: fraction, range: [0.3, 1.3], source: tuned (docs/crops.md)}
      reserves: {value: 0.25, unit: fraction, range: [0, 0.6], source: tuned (docs/crops.md)}
      cover_decline: {value: 3, sd: 0.8, unit: per stage, range: [1, 15], source: assumed}
      water_productivity: {value: 27.3, sd: 2.5, unit: g/m2, range: [5.0, 50.0], source: tuned (docs/crops.md)}
      harvest_index: {value: 0.45, sd: 0.04, unit: fraction, range: [0.15, 0.9], source: published (AquaCrop)}
      vigour_ceiling: {value: 1, unit: fraction, range: [0.5, 1.5], source: assumed}
      crop_coefficient: {value: 1.07, sd: 0.06, unit: fraction, range: [0.6, 1.5], source: published (AquaCrop)}
      root_depth: {value: 1.8, sd: 0.25, unit: m, range: [0.4, 2.2], source: published (AquaCrop)}
      drought_senescence: {value: 0.02, unit: 1/day, range: [0, 0.2], source: assumed}
      drought_on_grain: {value: 0.45, unit: fraction, range: [0, 2], source: assumed}
      moisture: {value: 14, unit: '%', range: [0, 90], source: market standard}
      mixed_error: {value: 0.4, unit: fraction, range: [0, 1], source: assumed}
      yield_error: {value: 0.4, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
