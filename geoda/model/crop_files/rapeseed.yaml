# Meanings, and the values not given here, are in common/parameters.yaml.
# The pods count as `stems`.
version: 1
crops:
  rapeseed:
    product: seed
    tested: little, on 9 plots at 2 sites, only one plot sown in autumn
    us_unit: lb/ac
    bushel_lb: 50
    parameters:
      base_temperature: {value: 4, unit: degC, range: [-5, 15], source: published (WOFOST)}
      top_temperature: {value: 26, unit: degC, range: [18, 40], source: assumed}
      growth_optimum: {value: 14, unit: degC, range: [10, 32], source: assumed}
      heat_limit: {value: 29, unit: degC, range: [25, 45], source: assumed}
      frost_limit: {value: -7, unit: degC, range: [-40, 5], source: assumed}
      emergence: {value: 90, unit: degC day, range: [20, 300], source: assumed}
      cycle: {value: 1250, sd: 110, unit: degC day, range: [400, 4000], source: assumed}
      season_days: {value: 102, unit: day, range: [60, 330], source: assumed}
      adaptation: {value: 0.5, unit: fraction, range: [0, 1], source: assumed}
      shortest_cycle: {value: 0.75, unit: fraction, range: [0.3, 1], source: assumed}
      longest_cycle: {value: 1.3, unit: fraction, range: [1, 2.5], source: assumed}
      flowering_share: {value: 0.42, sd: 0.035, unit: fraction, range: [0.1, 0.8], source: assumed}
      day_length_limit: {value: 16, unit: hour, range: [8, 22], source: published (WOFOST)}
      day_length_sensitivity: {value: 0.05, unit: 1/hour, range: [-0.3, 0.3], source: assumed}
      density: {value: 60, unit: 1/m2, range: [0.5, 600], source: assumed}
      density_response: {value: 0.1, unit: exponent, range: [0, 1], source: assumed}
      seedling: {value: 0.01, unit: fraction, range: [0.0005, 0.1], source: assumed}
      leaf_area: {value: 3.26, sd: 1.0, unit: m2/m2, range: [0.5, 12.0], source: fitted (docs/crops.md)}
      leaf_growth: {value: 6.99, sd: 1.3, unit: per flowering time, range: [2.0, 25.0], source: fitted (docs/crops.md)}
      leaf_end: {value: 1.1, unit: stage, range: [0.7, 1.6], source: assumed}
      senescence_start: {value: 0.95, sd: 0.2, unit: stage, range: [0, 1.8], source: assumed}
      green_at_harvest: {value: 0.15, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
      extinction: {value: 0.7, unit: per LAI, range: [0.3, 1], source: assumed}
      stems: {value: 0.6, unit: fraction, range: [0, 1.5], source: assumed}
      radiation_use: {value: 3, sd: 0.25, unit: g/MJ, range: [0.5, 7], source: published (LINTUL5)}
      breeding_gain: {value: 0.002, unit: 1/year, range: [0, 0.02], source: assumed}
      respiration: {value: 0.006, unit: 1/day, range: [0, 0.04], source: assumed}
      root_share: {value: 0.2, unit: fraction, range: [0, 0.7], source: published (LINTUL5)}
      yellowing: {value: 0.2, sd: 0.1, unit: fraction, range: [0, 1.5], source: assumed}
      late_efficiency: {value: 0.6, unit: fraction, range: [0.1, 1], source: assumed}
      fill_start: {value: 1.27, unit: stage, range: [1, 1.6], source: published (WOFOST)}
      grain_share: {value: 0.569, sd: 0.06, unit: fraction, range: [0.3, 1.3], source: fitted (docs/crops.md)}
      reserves: {value: 0.14, unit: fraction, range: [0, 0.6], source: assumed}
      cover_growth: {value: 8, sd: 1.3, unit: per flowering time, range: [2, 30], source: assumed}
      water_productivity: {value: 26.8, sd: 1.5, unit: g/m2, range: [5.0, 50.0], source: tuned (docs/crops.md)}
      harvest_index: {value: 0.3, sd: 0.03, unit: fraction, range: [0.15, 0.9], source: assumed}
      vigour_on_growth: {value: 0.3, sd: 0.15, unit: fraction, range: [0, 1], source: assumed}
      vigour_ceiling: {value: 1, unit: fraction, range: [0.5, 1.5], source: assumed}
      vigour_on_grain: {value: 0.1, sd: 0.1, unit: fraction, range: [0, 1], source: assumed}
      crop_coefficient: {value: 1.1, sd: 0.06, unit: fraction, range: [0.6, 1.5], source: assumed}
      root_depth: {value: 1.25, sd: 0.2, unit: m, range: [0.4, 2.2], source: published (WOFOST)}
      drought_on_grain: {value: 0.4, unit: fraction, range: [0, 2], source: assumed}
      shade_on_grain: {value: 0.1, unit: fraction, range: [0, 1.5], source: assumed}
      young_nitrogen: {value: 5.5, unit: '%', range: [1, 7], source: assumed}
      old_nitrogen: {value: 0.9, unit: '%', range: [0.1, 4], source: assumed}
      moisture: {value: 9, unit: '%', range: [0, 90], source: market standard}
      mixed_error: {value: 0.25, unit: fraction, range: [0, 1], source: assumed}
      yield_error: {value: 0.25, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
    winter:
      frost_limit: {value: -17, unit: degC, range: [-40, 5], source: assumed}
      cycle: {value: 1650, sd: 110, unit: degC day, range: [400, 4000], source: tuned (docs/crops.md)}
      season_days: {value: 290, unit: day, range: [60, 330], source: assumed}
      spring_degree_days: {value: 320, unit: degC day, range: [0, 2500], source: assumed}
      longest_season: {value: 370, unit: day, range: [90, 400], source: assumed}
      flowering_share: {value: 0.45, sd: 0.03, unit: fraction, range: [0.1, 0.8], source: assumed}
      thinning: {value: 0.7, unit: exponent, range: [0, 2], source: assumed}
      leaf_area: {value: 4.8043, sd: 1.5, unit: m2/m2, range: [0.5, 12.0], source: fitted (docs/crops.md)}
      leaf_growth: {value: 6.99, sd: 1.4, unit: per flowering time, range: [2.0, 25.0], source: fitted (docs/crops.md)}
      water_productivity: {value: 15.187, sd: 1.0, unit: g/m2, range: [5.0, 50.0], source: tuned (docs/crops.md)}
      root_depth: {value: 1.5, sd: 0.25, unit: m, range: [0.4, 2.2], source: assumed}
