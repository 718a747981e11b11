# Meanings, and the values not given here, are in common/parameters.yaml.
version: 1
crops:
  cotton:
    product: seed cotton (lint and seed)
    tested: hardly, on 3 plots at 2 sites
    us_unit: lb/ac
    parameters:
      base_temperature: {value: 12, unit: degC, range: [-5, 15], source: published (AquaCrop)}
      top_temperature: {value: 35, unit: degC, range: [18, 40], source: published (AquaCrop)}
      growth_optimum: {value: 26, unit: degC, range: [10, 32], source: assumed}
      heat_limit: {value: 43, unit: degC, range: [25, 45], source: published (AquaCrop)}
      frost_limit: {value: -1, unit: degC, range: [-40, 5], source: assumed}
      emergence: {value: 60, unit: degC day, range: [20, 300], source: assumed}
      cycle: {value: 1944, sd: 170, unit: degC day, range: [400, 4000], source: published (AquaCrop)}
      season_days: {value: 160, unit: day, range: [60, 330], source: assumed}
      adaptation: {value: 0.8, unit: fraction, range: [0, 1], source: assumed}
      shortest_cycle: {value: 0.6, unit: fraction, range: [0.3, 1], source: assumed}
      longest_cycle: {value: 1.2, unit: fraction, range: [1, 2.5], source: assumed}
      longest_season: {value: 240, unit: day, range: [90, 400], source: assumed}
      flowering_share: {value: 0.36, sd: 0.035, unit: fraction, range: [0.1, 0.8], source: assumed}
      density: {value: 10, unit: 1/m2, range: [0.5, 600], source: assumed}
      density_response: {value: 0.2, unit: exponent, range: [0, 1], source: assumed}
      seedling: {value: 0.008, unit: fraction, range: [0.0005, 0.1], source: assumed}
      leaf_area: {value: 4.25, sd: 1.0, unit: m2/m2, range: [0.5, 12.0], source: fitted (docs/crops.md)}
      leaf_growth: {value: 4.96, sd: 0.9, unit: per flowering time, range: [2.0, 25.0], source: fitted (docs/crops.md)}
      leaf_end: {value: 1.45, unit: stage, range: [0.7, 1.6], source: assumed}
      senescence_start: {value: 1.4, sd: 0.15, unit: stage, range: [0, 1.8], source: assumed}
      green_at_harvest: {value: 0.4, unit: fraction, range: [0, 1], source: assumed}
      extinction: {value: 0.7, unit: per LAI, range: [0.3, 1], source: assumed}
      radiation_use: {value: 2.5, sd: 0.25, unit: g/MJ, range: [0.5, 7], source: tuned (docs/crops.md)}
      breeding_gain: {value: 0.002, unit: 1/year, range: [0, 0.02], source: assumed}
      respiration: {value: 0.005, unit: 1/day, range: [0, 0.04], source: assumed}
      root_share: {value: 0.25, unit: fraction, range: [0, 0.7], source: assumed}
      yellowing: {value: 0.2, sd: 0.1, unit: fraction, range: [0, 1.5], source: assumed}
      late_efficiency: {value: 0.8, unit: fraction, range: [0.1, 1], source: assumed}
      fill_start: {value: 1.15, unit: stage, range: [1, 1.6], source: assumed}
      grain_share: {value: 0.554, sd: 0.06, unit: fraction, range: [0.3, 1.3], source: fitted (docs/crops.md)}
      reserves: {value: 0.08, unit: fraction, range: [0, 0.6], source: assumed}
      cover_growth: {value: 5.5, sd: 1, unit: per flowering time, range: [2, 30], source: assumed}
      cover_decline: {value: 2.5, sd: 0.7, unit: per stage, range: [1, 15], source: assumed}
      water_productivity: {value: 18.8, sd: 1.5, unit: g/m2, range: [5.0, 50.0], source: tuned (docs/crops.md)}
      harvest_index: {value: 0.35, sd: 0.04, unit: fraction, range: [0.15, 0.9], source: published (AquaCrop)}
      vigour_on_growth: {value: 0.3, sd: 0.15, unit: fraction, range: [0, 1], source: assumed}
      vigour_ceiling: {value: 1, unit: fraction, range: [0.5, 1.5], source: assumed}
      vigour_on_grain: {value: 0.1, sd: 0.1, unit: fraction, range: [0, 1], source: assumed}
      crop_coefficient: {value: 1.1, sd: 0.06, unit: fraction, range: [0.6, 1.5], source: published (AquaCrop)}
      root_depth: {value: 2, sd: 0.2, unit: m, range: [0.4, 2.2], source: published (AquaCrop)}
      drought_on_grain: {value: 0.3, unit: fraction, range: [0, 2], source: assumed}
      shade_on_grain: {value: 0, unit: fraction, range: [0, 1.5], source: assumed}
      young_nitrogen: {value: 4.5, unit: '%', range: [1, 7], source: assumed}
      old_nitrogen: {value: 1.1, unit: '%', range: [0.1, 4], source: assumed}
      moisture: {value: 8, unit: '%', range: [0, 90], source: assumed}
      mixed_level: {value: 0.75, unit: fraction, range: [0.3, 2], source: assumed}
      mixed_error: {value: 0.35, unit: fraction, range: [0, 1], source: assumed}
      yield_error: {value: 0.35, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
