version: 1
crops:
  "maize":
    product: "grain"
    us_unit: "bu/ac"
    bushel_lb: 56.0
    parameters:
      mixed_level: {value: 0.9138, unit: fraction, range: [0.3, 2.0], source: fitted to generated data}
      base_temperature: {value: 8.0, unit: degC, range: [-5.0, 15.0], source: assumed}
      top_temperature: {value: 30.0, unit: degC, range: [18, 40], source: assumed}
      growth_optimum: {value: 23.26, unit: degC, range: [10.0, 32.0], source: fitted (docs/accuracy.md)}
      heat_limit: {value: 35.0, unit: degC, range: [25, 45], source: assumed}
      frost_limit: {value: -3.0, unit: degC, range: [-40, 5], source: assumed}
      emergence: {value: 80.0, unit: degC day, range: [20, 300], source: assumed}
      cycle: {value: 1700.0, sd: 150.0, unit: degC day, range: [400.0, 4000.0], source: assumed}
      season_days: {value: 143.6, unit: day, range: [60.0, 330.0], source: tuned on the trials}
      spring_degree_days: {value: 0.0, unit: degC day, range: [0, 2500], source: assumed}
      adaptation: {value: 0.75, unit: fraction, range: [0, 1], source: assumed}
      shortest_cycle: {value: 0.6, unit: fraction, range: [0.3, 1], source: assumed}
      longest_cycle: {value: 1.2, unit: fraction, range: [1, 2.5], source: assumed}
      harvest_adaptation: {value: 0.0, unit: fraction, range: [0, 1], source: assumed}
      longest_season: {value: 220.0, unit: day, range: [90, 400], source: assumed}
      flowering_share: {value: 0.5305, sd: 0.035, unit: fraction, range: [0.2, 0.8], source: tuned on the trials}
      day_length_limit: {value: 12.0, unit: hour, range: [8, 22], source: assumed}
      day_length_sensitivity: {value: 0.0, unit: 1/hour, range: [-0.3, 0.3], source: assumed}
      late_day_length: {value: 0.0, unit: fraction, range: [0, 1], source: assumed}
      vernalisation: {value: 0.0, unit: day, range: [0, 90], source: assumed}
      density: {value: 7.5, unit: 1/m2, range: [0.5, 600.0], source: assumed}
      density_response: {value: 0.5, unit: exponent, range: [0, 1], source: assumed}
      thinning: {value: 0.0, unit: exponent, range: [0, 2], source: assumed}
      dryland_loss: {value: 0.1239, unit: exponent, range: [0, 1.5], source: fitted (docs/accuracy.md)}
      vigour_tail: {value: 0.5586, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      stand_tail: {value: 0.4, unit: fraction, range: [0, 1], source: assumed}
      conversion_tail: {value: 0.3, unit: fraction, range: [0, 1], source: assumed}
      high_input_share: {value: 0.25, unit: fraction, range: [0, 1], source: assumed}
      low_input_share: {value: 0.08, unit: fraction, range: [0, 1], source: assumed}
      low_input_vigour: {value: 0.5, unit: fraction, range: [0.1, 1.1], source: assumed}
      low_input_conversion: {value: 0.4934, unit: fraction, range: [0.1, 1], source: fitted (docs/accuracy.md)}
      clumping: {value: 0.6433, sd: 0.1, unit: fraction, range: [0.2, 1.3], source: fitted (docs/accuracy.md)}
      seedling: {value: 0.006, unit: fraction, range: [0.0005, 0.1], source: assumed}
      leaf_area: {value: 5.366, sd: 1.0, unit: m2/m2, range: [0.5, 12.0], source: tuned on the trials}
      leaf_growth: {value: 10.1, sd: 1.1, unit: per flowering time, range: [2.0, 25.0], source: tuned on the trials}
      leaf_end: {value: 1.05, unit: stage, range: [0.7, 1.6], source: assumed}
      senescence_start: {value: 1.069, sd: 0.32, unit: stage, range: [0.0, 1.8], source: tuned on the trials}
      green_at_harvest: {value: 0.0, unit: fraction, range: [0, 1], source: assumed}
      extinction: {value: 0.6, unit: per LAI, range: [0.3, 1], source: assumed}
      stems: {value: 0.0, unit: fraction, range: [0, 1.5], source: assumed}
      radiation_use: {value: 3.624, sd: 0.3, unit: g/MJ, range: [0.5, 7.0], source: fitted (docs/accuracy.md)}
      breeding_gain: {value: 0.004553, unit: 1/year, range: [0.0, 0.02], source: fitted (docs/accuracy.md)}
      light_saturation: {value: 40.71, unit: MJ/m2/day, range: [10.0, 1000.0], source: fitted (docs/accuracy.md)}
      respiration: {value: 0.002286, unit: 1/day, range: [0.0, 0.04], source: fitted (docs/accuracy.md)}
      root_share: {value: 0.336, unit: fraction, range: [0.0, 0.7], source: tuned on the trials}
      yellowing: {value: 0.9455, sd: 0.15, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      vigour_on_ageing: {value: 0.7063, unit: stage, range: [0.0, 1.5], source: tuned on the trials}
      tropical_loss: {value: 0.0, unit: fraction, range: [0, 0.6], source: assumed}
      late_efficiency: {value: 0.92, unit: fraction, range: [0.1, 1.0], source: assumed}
      fill_start: {value: 1.15, unit: stage, range: [1, 1.6], source: assumed}
      grain_share: {value: 0.88, sd: 0.06, unit: fraction, range: [0.3, 1.3], source: assumed}
      reserves: {value: 0.3106, unit: fraction, range: [0.0, 0.6], source: tuned on the trials}
      highest_harvest_index: {value: 0.62, unit: fraction, range: [0.3, 0.95], source: assumed}
      cover_growth: {value: 9.823, sd: 1.5, unit: per flowering time, range: [2.0, 30.0], source: tuned on the trials}
      cover_decline: {value: 4.616, sd: 0.8, unit: per stage, range: [1.0, 15.0], source: tuned on the trials}
      water_productivity: {value: 34.3, sd: 2.5, unit: g/m2, range: [5.0, 50.0], source: matched to the lai canopy}
      harvest_index: {value: 0.5446, sd: 0.035, unit: fraction, range: [0.15, 0.7], source: tuned on the trials}
      vigour_on_growth: {value: 0.5629, sd: 0.15, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      vigour_ceiling: {value: 0.8494, unit: fraction, range: [0.5, 1.5], source: tuned on the trials}
      vigour_on_grain: {value: 0.4524, sd: 0.15, unit: fraction, range: [0.0, 1.0], source: tuned on the trials}
      crop_coefficient: {value: 1.15, sd: 0.06, unit: fraction, range: [0.6, 1.5], source: assumed}
      shading: {value: 0.746, unit: fraction, range: [0.4, 1.5], source: fitted (docs/accuracy.md)}
      root_depth: {value: 1.6, sd: 0.25, unit: m, range: [0.4, 2.2], source: assumed}
      root_decline: {value: 1.248, unit: 1/m, range: [0.0, 4.0], source: fitted (docs/accuracy.md)}
      uptake_rate: {value: 0.09611, sd: 0.02, unit: 1/day, range: [0.02, 0.3], source: tuned on the trials}
      drought_on_leaves: {value: 0.8404, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      drought_senescence: {value: 0.03983, unit: 1/day, range: [0.0, 0.2], source: tuned on the trials}
      drought_on_grain: {value: 0.6148, unit: fraction, range: [0.0, 2.0], source: fitted (docs/accuracy.md)}
      heat_on_grain: {value: 0.3485, unit: fraction, range: [0.0, 1.5], source: fitted (docs/accuracy.md)}
      shade_on_grain: {value: 0.3359, unit: fraction, range: [0.0, 1.5], source: fitted (docs/accuracy.md)}
      wet_on_grain: {value: 0.2387, unit: fraction, range: [0.0, 3.0], source: fitted (docs/accuracy.md)}
      wet_stage: {value: 0.5, unit: stage, range: [0.0, 2.0], source: assumed}
      young_nitrogen: {value: 3.6, unit: '%', range: [1, 7], source: assumed}
      old_nitrogen: {value: 0.55, unit: '%', range: [0.1, 4], source: assumed}
      nitrogen_on_growth: {value: 0.6719, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      nitrogen_on_leaves: {value: 0.7045, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      nitrogen_on_grain: {value: 0.3, unit: fraction, range: [0, 1.5], source: assumed}
      fixation: {value: 0.0, unit: fraction, range: [0, 1], source: assumed}
      moisture: {value: 15.5, unit: '%', range: [0.0, 40.0], source: market standard}
      soil_evaporation: {value: 0.7376, sd: 0.15, unit: fraction, range: [0.15, 1.4], source: fitted (docs/accuracy.md)}
      stubble: {value: 0.6026, unit: fraction, range: [0.0, 0.8], source: fitted (docs/accuracy.md)}
      stubble_kept: {value: 0.464, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      bund_height: {value: 0.0, unit: mm, range: [0, 500], source: assumed}
      percolation: {value: 3.0, unit: mm/day, range: [0, 50], source: assumed}
      swcon: {value: 0.7659, sd: 0.1, unit: 1/day, range: [0.03, 0.95], source: fitted (docs/accuracy.md)}
      unknown_soil: {value: 1.14, unit: fraction, range: [0.5, 2], source: fitted (docs/accuracy.md)}
      curve_number: {value: 61.22, sd: 5.0, unit: curve number, range: [30.0, 95.0], source: fitted (docs/accuracy.md)}
      humus_turnover: {value: 0.0002733, sd: 6.0e-05, unit: 1/day, range: [2.0e-05, 0.002], source: fitted (docs/accuracy.md)}
      denitrification: {value: 0.04948, unit: 1/day, range: [0.0, 0.5], source: fitted (docs/accuracy.md)}
      fapar_floor: {value: 0.08, sd: 0.04, unit: fraction, range: [0, 0.45], source: assumed}
      fapar_ceiling: {value: 0.85, sd: 0.1, unit: fraction, range: [0.5, 1], source: assumed}
      level_gain: {value: 0.08857, unit: fraction, range: [0, 1], source: fitted (docs/accuracy.md)}
      level_offset: {value: 0.03, unit: fraction, range: [0, 1], source: tuned}
      level_when_ripe: {value: 0.3, unit: fraction, range: [0, 1], source: tuned}
      other_cover: {value: 0.35, unit: fraction, range: [0, 0.9], source: assumed}
      et_bias: {value: 1.0, sd: 0.07, unit: fraction, range: [0.5, 1.6], source: assumed}
      et_observation_error: {value: 1.0, unit: fraction, range: [0.2, 5], source: assumed}
      irrigation_error_floor: {value: 70.0, unit: mm, range: [0, 300], source: assumed}
      irrigation_trigger: {value: 0.23, unit: fraction, range: [0.05, 0.8], source: tuned (docs/accuracy.md)}
      irrigation_start: {value: 0.4, unit: stage, range: [-1, 1.2], source: tuned (docs/accuracy.md)}
      irrigation_end: {value: 1.8, unit: stage, range: [1.2, 2], source: assumed}
      irrigation_alpha: {value: 0.3, unit: fraction, range: [0, 1], source: tuned (docs/accuracy.md)}
      irrigation_beta: {value: 1.5, unit: fraction, range: [0.1, 10], source: 'Zhang et al. (2023), eastern Nebraska'}
      irrigation_cycle: {value: 7.0, unit: day, range: [1, 60], source: 'Zhang et al. (2023), western Nebraska'}
      yield_contrast: {value: 1.0, unit: exponent, range: [0.3, 1.5], source: assumed}
      yield_pivot: {value: 5.0, unit: t/ha, range: [0.1, 30], source: assumed}
      mixed_greenness: {value: 0.2643, unit: exponent, range: [0.0, 2.0], source: fitted (docs/accuracy.md)}
      mixed_early_green: {value: -0.4229, unit: exponent, range: [-2, 2], source: fitted (docs/accuracy.md)}
      mixed_drought: {value: 1.271, unit: exponent, range: [-3, 3], source: fitted (docs/accuracy.md)}
      mixed_analysis: {value: 0.0, unit: exponent, range: [0, 1], source: fitted (docs/accuracy.md)}
      mixed_spread: {value: 0.2, unit: fraction, range: [0, 1], source: assumed}
      mixed_error: {value: 0.126, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      mixed_error_growth: {value: 0.4, unit: fraction, range: [0, 2], source: assumed}
      yield_spread: {value: 0.68, unit: fraction, range: [0.2, 2], source: fitted (docs/accuracy.md)}
      yield_error: {value: 0.175, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      yield_error_floor: {value: 0.3, unit: t/ha, range: [0, 3], source: assumed}
      et_error: {value: 0.07, unit: fraction, range: [0, 1], source: assumed}
      irrigation_error: {value: 0.15, unit: fraction, range: [0, 1], source: assumed}
