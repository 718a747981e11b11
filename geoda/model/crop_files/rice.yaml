# Meanings, and the values not given here, are in common/parameters.yaml.
version: 1
crops:
  rice:
    product: rough rice
    tested: on 55 plots at 3 sites in Asia, one with leaf area
    us_unit: cwt/ac
    bushel_lb: 45
    parameters:
      base_temperature: {value: 8, unit: degC, range: [-5, 15], source: published (AquaCrop)}
      top_temperature: {value: 30, unit: degC, range: [18, 40], source: published (AquaCrop)}
      growth_optimum: {value: 25, unit: degC, range: [10, 32], source: published (LINTUL5)}
      heat_limit: {value: 35, unit: degC, range: [25, 45], source: published (AquaCrop)}
      frost_limit: {value: -1, unit: degC, range: [-40, 5], source: assumed}
      emergence: {value: 100, unit: degC day, range: [20, 300], source: published (LINTUL5)}
      cycle: {value: 1900, sd: 170, unit: degC day, range: [400, 4000], source: published (AquaCrop)}
      season_days: {value: 122, unit: day, range: [60, 330], source: tuned (docs/crops.md)}
      adaptation: {value: 0.75, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
      shortest_cycle: {value: 0.7, unit: fraction, range: [0.3, 1], source: assumed}
      longest_cycle: {value: 1.3, unit: fraction, range: [1, 2.5], source: assumed}
      flowering_share: {value: 0.68, sd: 0.03, unit: fraction, range: [0.1, 0.8], source: tuned (docs/crops.md)}
      density: {value: 40, unit: 1/m2, range: [0.5, 600], source: assumed}
      density_response: {value: 0.05, unit: exponent, range: [0, 1], source: assumed}
      seedling: {value: 0.01, unit: fraction, range: [0.0005, 0.1], source: assumed}
      leaf_area: {value: 4.5, sd: 1.3, unit: m2/m2, range: [0.5, 12], source: tuned (docs/crops.md)}
      leaf_growth: {value: 9, sd: 1.6, unit: per flowering time, range: [2, 25], source: assumed}
      leaf_end: {value: 1, unit: stage, range: [0.7, 1.6], source: assumed}
      senescence_start: {value: 0.95, sd: 0.2, unit: stage, range: [0, 1.8], source: assumed}
      green_at_harvest: {value: 0.2, unit: fraction, range: [0, 1], source: assumed}
      extinction: {value: 0.6, unit: per LAI, range: [0.3, 1], source: published (LINTUL5)}
      dryland_loss: {value: 0, unit: exponent, range: [0, 1.5], source: assumed}
      stems: {value: 0.25, unit: fraction, range: [0, 1.5], source: tuned (docs/crops.md)}
      radiation_use: {value: 2.74, sd: 0.25, unit: g/MJ, range: [0.5, 7.0], source: fitted (docs/crops.md)}
      breeding_gain: {value: 0.005, unit: 1/year, range: [0, 0.02], source: tuned (docs/crops.md)}
      respiration: {value: 0.005, unit: 1/day, range: [0, 0.04], source: assumed}
      root_share: {value: 0.2, unit: fraction, range: [0, 0.7], source: published (LINTUL5)}
      yellowing: {value: 0.3, sd: 0.15, unit: fraction, range: [0, 1.5], source: assumed}
      tropical_loss: {value: 0.0932, unit: fraction, range: [0.0, 0.6], source: fitted (docs/crops.md)}
      late_efficiency: {value: 0.85, unit: fraction, range: [0.1, 1], source: assumed}
      fill_start: {value: 1.05, unit: stage, range: [1, 1.6], source: assumed}
      grain_share: {value: 0.9, sd: 0.06, unit: fraction, range: [0.3, 1.3], source: assumed}
      reserves: {value: 0.3, unit: fraction, range: [0, 0.6], source: assumed}
      cover_growth: {value: 8, sd: 1.4, unit: per flowering time, range: [2, 30], source: assumed}
      cover_decline: {value: 3, sd: 0.8, unit: per stage, range: [1, 15], source: assumed}
      water_productivity: {value: 26.2, sd: 1.8, unit: g/m2, range: [5.0, 50.0], source: tuned (docs/crops.md)}
      harvest_index: {value: 0.43, sd: 0.035, unit: fraction, range: [0.15, 0.9], source: published (AquaCrop)}
      vigour_on_growth: {value: 0.3, sd: 0.15, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
      vigour_ceiling: {value: 1, unit: fraction, range: [0.5, 1.5], source: assumed}
      vigour_on_grain: {value: 0.1, sd: 0.1, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
      crop_coefficient: {value: 1.1, sd: 0.06, unit: fraction, range: [0.6, 1.5], source: published (AquaCrop)}
      root_depth: {value: 0.8, sd: 0.12, unit: m, range: [0.4, 2.2], source: published (LINTUL5)}
      uptake_rate: {value: 0.13, sd: 0.02, unit: 1/day, range: [0.02, 0.3], source: assumed}
      drought_on_grain: {value: 0.9, unit: fraction, range: [0, 2], source: assumed}
      shade_on_grain: {value: 0.15, unit: fraction, range: [0, 1.5], source: assumed}
      wet_on_grain: {value: 0, unit: fraction, range: [0, 3], source: assumed}
      young_nitrogen: {value: 3.6, unit: '%', range: [1, 7], source: assumed}
      old_nitrogen: {value: 0.6, unit: '%', range: [0.1, 4], source: assumed}
      moisture: {value: 14, unit: '%', range: [0, 90], source: market standard}
      bund_height: {value: 100, unit: mm, range: [0, 500], source: assumed}
      percolation: {value: 3, unit: mm/day, range: [0, 50], source: assumed}
      denitrification: {value: 0.01, unit: 1/day, range: [0, 0.5], source: assumed}
      mixed_error: {value: 0.25, unit: fraction, range: [0, 1], source: assumed}
      yield_error: {value: 0.22, unit: fraction, range: [0, 1], source: tuned (docs/crops.md)}
