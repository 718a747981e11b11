# Meanings, and the values not given here, are in common/parameters.yaml.
version: 1
crops:
  sunflower:
    product: seed in the hull
    tested: on 90 plots at 4 sites, 3 with leaf area
    us_unit: lb/ac
    parameters:
      base_temperature: {value: 4, unit: degC, range: [-5, 15], source: published (AquaCrop)}
      top_temperature: {value: 30, unit: degC, range: [18, 40], source: published (AquaCrop)}
      growth_optimum: {value: 20, unit: degC, range: [10, 32], source: published (WOFOST)}
      heat_limit: {value: 36, unit: degC, range: [25, 45], source: assumed}
      emergence: {value: 170, unit: degC day, range: [20, 300], source: published (AquaCrop)}
      cycle: {value: 1900, sd: 160, unit: degC day, range: [400, 4000], source: assumed}
      season_days: {value: 128, unit: day, range: [60, 330], source: assumed}
      adaptation: {value: 0.5, unit: fraction, range: [0, 1], source: assumed}
      shortest_cycle: {value: 0.75, unit: fraction, range: [0.3, 1], source: assumed}
      longest_cycle: {value: 1.2, unit: fraction, range: [1, 2.5], source: assumed}
      flowering_share: {value: 0.56, sd: 0.035, unit: fraction, range: [0.1, 0.8], source: assumed}
      density: {value: 6, unit: 1/m2, range: [0.5, 600], source: assumed}
      density_response: {value: 0.35, unit: exponent, range: [0, 1], source: assumed}
      seedling: {value: 0.004, unit: fraction, range: [0.0005, 0.1], source: assumed}
      leaf_area: {value: 3.4, sd: 0.9, unit: m2/m2, range: [0.5, 12.0], source: fitted (docs/crops.md)}
      leaf_growth: {value: 8.2, sd: 1.4, unit: per flowering time, range: [2.0, 25.0], source: fitted (docs/crops.md)}
      leaf_end: {value: 1, unit: stage, range: [0.7, 1.6], source: assumed}
      senescence_start: {value: 1, sd: 0.2, unit: stage, range: [0, 1.8], source: assumed}
      extinction: {value: 0.9, unit: per LAI, range: [0.3, 1], source: published (WOFOST)}
      radiation_use: {value: 3.66, sd: 0.25, unit: g/MJ, range: [0.5, 7.0], source: fitted (docs/crops.md)}
      breeding_gain: {value: 0.002, unit: 1/year, range: [0, 0.02], source: assumed}
      respiration: {value: 0.006, unit: 1/day, range: [0, 0.04], source: assumed}
      root_share: {value: 0.3, unit: fraction, range: [0, 0.7], source: assumed}
      yellowing: {value: 0.3, sd: 0.15, unit: fraction, range: [0, 1.5], source: assumed}
      late_efficiency: {value: 0.6, unit: fraction, range: [0.1, 1], source: assumed}
      fill_start: {value: 1.1, unit: stage, range: [1, 1.6], source: assumed}
      grain_share: {value: 0.713, sd: 0.06, unit: fraction, range: [0.3, 1.3], source: fitted (docs/crops.md)}
      reserves: {value: 0.15, unit: fraction, range: [0, 0.6], source: assumed}
      water_productivity: {value: 27.0, sd: 1.8, unit: g/m2, range: [5.0, 50.0], source: tuned (docs/crops.md)}
      harvest_index: {value: 0.35, sd: 0.03, unit: fraction, range: [0.15, 0.9], source: published (AquaCrop)}
      vigour_on_growth: {value: 0.3, sd: 0.15, unit: fraction, range: [0, 1], source: assumed}
      vigour_ceiling: {value: 1, unit: fraction, range: [0.5, 1.5], source: assumed}
      vigour_on_grain: {value: 0.1, sd: 0.1, unit: fraction, range: [0, 1], source: assumed}
      crop_coefficient: {value: 1.1, sd: 0.06, unit: fraction, range: [0.6, 1.5], source: published (AquaCrop)}
      root_depth: {value: 2, sd: 0.2, unit: m, range: [0.4, 2.2], source: published (AquaCrop)}
      drought_on_grain: {value: 0.4, unit: fraction, range: [0, 2], source: assumed}
      shade_on_grain: {value: 0.1, unit: fraction, range: [0, 1.5], source: assumed}
      young_nitrogen: {value: 4.5, unit: '%', range: [1, 7], source: assumed}
      old_nitrogen: {value: 0.6, unit: '%', range: [0.1, 4], source: assumed}
      moisture: {value: 9, unit: '%', range: [0, 90], source: market standard}
      mixed_level: {value: 0.7, unit: fraction, range: [0.3, 2], source: assumed}
      mixed_error: {value: 0.25, unit: fraction, range: [0, 1], source: assumed}
      yield_error: {value: 0.22, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
