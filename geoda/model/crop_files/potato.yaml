# Meanings, and the values not given here, are in common/parameters.yaml.
# Stage 1 is the start of tuber growth.
version: 1
crops:
  potato:
    product: fresh tubers
    tested: on 41 plots at 6 sites, 4 with leaf area
    us_unit: cwt/ac
    parameters:
      base_temperature: {value: 2, unit: degC, range: [-5, 15], source: published (AquaCrop)}
      top_temperature: {value: 26, unit: degC, range: [18, 40], source: published (AquaCrop)}
      growth_optimum: {value: 19, unit: degC, range: [10, 32], source: tuned (docs/crops.md)}
      heat_limit: {value: 30, unit: degC, range: [25, 45], source: assumed}
      frost_limit: {value: -2, unit: degC, range: [-40, 5], source: assumed}
      emergence: {value: 270, unit: degC day, range: [20, 300], source: tuned (docs/crops.md)}
      cycle: {value: 1700, sd: 200, unit: degC day, range: [400, 4000], source: published (LINTUL5)}
      season_days: {value: 135, unit: day, range: [60, 330], source: assumed}
      adaptation: {value: 0.5, unit: fraction, range: [0, 1], source: assumed}
      shortest_cycle: {value: 0.7, unit: fraction, range: [0.3, 1], source: assumed}
      longest_cycle: {value: 1.3, unit: fraction, range: [1, 2.5], source: assumed}
      harvest_adaptation: {value: 0.5, unit: fraction, range: [0, 1], source: assumed}
      flowering_share: {value: 0.2, sd: 0.025, unit: fraction, range: [0.1, 0.8], source: assumed}
      density: {value: 4.5, unit: 1/m2, range: [0.5, 600], source: assumed}
      density_response: {value: 0.2, unit: exponent, range: [0, 1], source: assumed}
      seedling: {value: 0.012, unit: fraction, range: [0.0005, 0.1], source: tuned (docs/crops.md)}
      leaf_area: {value: 5.39, sd: 1.2, unit: m2/m2, range: [0.5, 12.0], source: fitted (docs/crops.md)}
      leaf_growth: {value: 4.05, sd: 0.8, unit: per flowering time, range: [2.0, 25.0], source: fitted (docs/crops.md)}
      leaf_end: {value: 1.4, unit: stage, range: [0.7, 1.6], source: assumed}
      senescence_start: {value: 1.25, sd: 0.25, unit: stage, range: [0, 1.8], source: assumed}
      green_at_harvest: {value: 0.1, unit: fraction, range: [0, 1], source: assumed}
      extinction: {value: 0.8, unit: per LAI, range: [0.3, 1], source: assumed}
      dryland_loss: {value: 0, unit: exponent, range: [0, 1.5], source: assumed}
      radiation_use: {value: 3.19, sd: 0.25, unit: g/MJ, range: [0.5, 7.0], source: fitted (docs/crops.md)}
      breeding_gain: {value: 0.002, unit: 1/year, range: [0, 0.02], source: assumed}
      respiration: {value: 0.004, unit: 1/day, range: [0, 0.04], source: assumed}
      root_share: {value: 0.2, unit: fraction, range: [0, 0.7], source: published (LINTUL5)}
      yellowing: {value: 0.3, sd: 0.15, unit: fraction, range: [0, 1.5], source: assumed}
      tropical_loss: {value: 0.536, unit: fraction, range: [0.0, 0.6], source: fitted (docs/crops.md)}
      late_efficiency: {value: 0.8, unit: fraction, range: [0.1, 1], source: assumed}
      fill_start: {value: 1.07, unit: stage, range: [1, 1.6], source: assumed}
      grain_share: {value: 0.95, sd: 0.05, unit: fraction, range: [0.3, 1.3], source: tuned (docs/crops.md)}
      reserves: {value: 0.12, unit: fraction, range: [0, 0.6], source: assumed}
      highest_harvest_index: {value: 0.88, unit: fraction, range: [0.3, 0.95], source: assumed}
      cover_growth: {value: 4.5, sd: 0.8, unit: per flowering time, range: [2, 30], source: assumed}
      cover_decline: {value: 5, sd: 1.2, unit: per stage, range: [1, 15], source: assumed}
      water_productivity: {value: 36.3, sd: 1.8, unit: g/m2, range: [5.0, 50.0], source: tuned (docs/crops.md)}
      harvest_index: {value: 0.75, sd: 0.04, unit: fraction, range: [0.15, 0.9], source: published (AquaCrop)}
      vigour_on_growth: {value: 0.3, sd: 0.15, unit: fraction, range: [0, 1], source: assumed}
      vigour_ceiling: {value: 1, unit: fraction, range: [0.5, 1.5], source: assumed}
      vigour_on_grain: {value: 0.1, sd: 0.1, unit: fraction, range: [0, 1], source: assumed}
      crop_coefficient: {value: 1.1, sd: 0.06, unit: fraction, range: [0.6, 1.5], source: published (AquaCrop)}
      root_depth: {value: 0.9, sd: 0.12, unit: m, range: [0.4, 2.2], source: assumed}
      uptake_rate: {value: 0.14, sd: 0.02, unit: 1/day, range: [0.02, 0.3], source: assumed}
      drought_on_grain: {value: 0.3, unit: fraction, range: [0, 2], source: assumed}
      heat_on_grain: {value: 0.2, unit: fraction, range: [0, 1.5], source: tuned (docs/crops.md)}
      shade_on_grain: {value: 0, unit: fraction, range: [0, 1.5], source: assumed}
      wet_on_grain: {value: 0.1, unit: fraction, range: [0, 3], source: assumed}
      wet_stage: {value: 1.2, unit: stage, range: [0, 2], source: assumed}
      young_nitrogen: {value: 5, unit: '%', range: [1, 7], source: assumed}
      old_nitrogen: {value: 0.8, unit: '%', range: [0.1, 4], source: assumed}
      moisture: {value: 80, unit: '%', range: [0, 90], source: published (AquaCrop)}
      mixed_level: {value: 0.75, unit: fraction, range: [0.3, 2], source: assumed}
      mixed_error: {value: 0.25, unit: fraction, range: [0, 1], source: assumed}
      yield_error: {value: 0.22, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
      yield_error_floor: {value: 0.8, unit: t/ha, range: [0, 3], source: assumed}
