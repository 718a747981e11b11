# Meanings, and the values not given here, are in common/parameters.yaml.
# Stage 1 is when the root starts to swell, and stage 2 the lifting.
version: 1
crops:
  sugar_beet:
    product: fresh roots
    tested: little, on 9 plots at 2 sites
    us_unit: ton/ac
    parameters:
      base_temperature: {value: 3, unit: degC, range: [-5, 15], source: published (LINTUL5)}
      top_temperature: {value: 21, unit: degC, range: [18, 40], source: published (LINTUL5)}
      growth_optimum: {value: 15, unit: degC, range: [10, 32], source: published (LINTUL5)}
      heat_limit: {value: 40, unit: degC, range: [25, 45], source: published (AquaCrop)}
      frost_limit: {value: -6, unit: degC, range: [-40, 5], source: assumed}
      emergence: {value: 90, unit: degC day, range: [20, 300], source: published (LINTUL5)}
      cycle: {value: 2300, sd: 120, unit: degC day, range: [400, 4000], source: assumed}
      season_days: {value: 185, unit: day, range: [60, 330], source: assumed}
      adaptation: {value: 0.9, unit: fraction, range: [0, 1], source: assumed}
      shortest_cycle: {value: 0.6, unit: fraction, range: [0.3, 1], source: assumed}
      longest_cycle: {value: 1.5, unit: fraction, range: [1, 2.5], source: assumed}
      harvest_adaptation: {value: 1, unit: fraction, range: [0, 1], source: assumed}
      longest_season: {value: 260, unit: day, range: [90, 400], source: assumed}
      flowering_share: {value: 0.27, sd: 0.025, unit: fraction, range: [0.1, 0.8], source: assumed}
      density: {value: 9, unit: 1/m2, range: [0.5, 600], source: assumed}
      density_response: {value: 0.2, unit: exponent, range: [0, 1], source: assumed}
      seedling: {value: 0.003, unit: fraction, range: [0.0005, 0.1], source: assumed}
      leaf_area: {value: 5.05, sd: 1.0, unit: m2/m2, range: [0.5, 12.0], source: fitted (docs/crops.md)}
      leaf_growth: {value: 6.26, sd: 1.0, unit: per flowering time, range: [2.0, 25.0], source: fitted (docs/crops.md)}
      leaf_end: {value: 1.35, unit: stage, range: [0.7, 1.6], source: assumed}
      senescence_start: {value: 1.2, sd: 0.2, unit: stage, range: [0, 1.8], source: assumed}
      green_at_harvest: {value: 0.6, unit: fraction, range: [0, 1], source: assumed}
      extinction: {value: 0.69, unit: per LAI, range: [0.3, 1], source: published (LINTUL5)}
      dryland_loss: {value: 0, unit: exponent, range: [0, 1.5], source: assumed}
      radiation_use: {value: 4.63, sd: 0.3, unit: g/MJ, range: [0.5, 7.0], source: fitted (docs/crops.md)}
      breeding_gain: {value: 0.002, unit: 1/year, range: [0, 0.02], source: assumed}
      respiration: {value: 0.003, unit: 1/day, range: [0, 0.04], source: tuned (docs/crops.md)}
      root_share: {value: 0.2, unit: fraction, range: [0, 0.7], source: published (LINTUL5)}
      yellowing: {value: 0.15, sd: 0.1, unit: fraction, range: [0, 1.5], source: tuned (docs/crops.md)}
      late_efficiency: {value: 0.8, unit: fraction, range: [0.1, 1], source: published (LINTUL5)}
      fill_start: {value: 1, unit: stage, range: [1, 1.6], source: published (LINTUL5)}
      grain_share: {value: 0.9, sd: 0.05, unit: fraction, range: [0.3, 1.3], source: tuned (docs/crops.md)}
      reserves: {value: 0.1, unit: fraction, range: [0, 0.6], source: assumed}
      highest_harvest_index: {value: 0.87, unit: fraction, range: [0.3, 0.95], source: assumed}
      cover_growth: {value: 7, sd: 1, unit: per flowering time, range: [2, 30], source: assumed}
      cover_decline: {value: 1.5, sd: 0.4, unit: per stage, range: [1, 15], source: assumed}
      water_productivity: {value: 37.7, sd: 1.7, unit: g/m2, range: [5.0, 50.0], source: tuned (docs/crops.md)}
      harvest_index: {value: 0.7, sd: 0.04, unit: fraction, range: [0.15, 0.9], source: published (AquaCrop)}
      vigour_on_growth: {value: 0.3, sd: 0.15, unit: fraction, range: [0, 1], source: assumed}
      vigour_ceiling: {value: 1, unit: fraction, range: [0.5, 1.5], source: assumed}
      vigour_on_grain: {value: 0.1, sd: 0.1, unit: fraction, range: [0, 1], source: assumed}
      crop_coefficient: {value: 1.1, sd: 0.06, unit: fraction, range: [0.6, 1.5], source: published (AquaCrop)}
      root_depth: {value: 1.9, sd: 0.2, unit: m, range: [0.4, 2.2], source: tuned (docs/crops.md)}
      root_decline: {value: 0.8, unit: 1/m, range: [0, 4], source: tuned (docs/crops.md)}
      drought_senescence: {value: 0.015, unit: 1/day, range: [0, 0.2], source: assumed}
      drought_on_grain: {value: 0, unit: fraction, range: [0, 2], source: assumed}
      shade_on_grain: {value: 0, unit: fraction, range: [0, 1.5], source: assumed}
      wet_on_grain: {value: 0.1, unit: fraction, range: [0, 3], source: assumed}
      young_nitrogen: {value: 5, unit: '%', range: [1, 7], source: assumed}
      old_nitrogen: {value: 0.6, unit: '%', range: [0.1, 4], source: assumed}
      moisture: {value: 76, unit: '%', range: [0, 90], source: assumed}
      mixed_level: {value: 0.75, unit: fraction, range: [0.3, 2], source: assumed}
      mixed_error: {value: 0.25, unit: fraction, range: [0, 1], source: assumed}
      yield_error: {value: 0.25, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
      yield_error_floor: {value: 0.8, unit: t/ha, range: [0, 3], source: assumed}
    winter:
      season_days: {value: 250, unit: day, range: [60, 330], source: assumed}
      longest_season: {value: 330, unit: day, range: [90, 400], source: assumed}
