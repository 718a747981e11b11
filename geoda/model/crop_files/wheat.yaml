# Meanings, and the values not given here, are in common/parameters.yaml.
version: 1
crops:
  wheat:
    tested: on the trials of one dry site, in Canada
    us_unit: bu/ac
    bushel_lb: 60
    parameters:
      base_temperature: {value: 0, unit: degC, range: [-5, 15], source: assumed}
      top_temperature: {value: 26, unit: degC, range: [18, 40], source: assumed}
      growth_optimum: {value: 14.17, unit: degC, range: [10.0, 32.0], source: tuned on the trials}
      heat_limit: {value: 28.33, unit: degC, range: [25.0, 45.0], source: tuned on the trials}
      frost_limit: {value: -8, unit: degC, range: [-40, 5], source: assumed}
      emergence: {value: 130, unit: degC day, range: [20, 300], source: assumed}
      cycle: {value: 1500, sd: 140, unit: degC day, range: [400, 4000], source: assumed}
      season_days: {value: 99.61, unit: day, range: [60.0, 330.0], source: tuned on the trials}
      adaptation: {value: 0.5, unit: fraction, range: [0, 1], source: assumed}
      shortest_cycle: {value: 0.8, unit: fraction, range: [0.3, 1], source: assumed}
      longest_cycle: {value: 1.4, unit: fraction, range: [1, 2.5], source: assumed}
      longest_season: {value: 230, unit: day, range: [90, 400], source: assumed}
      flowering_share: {value: 0.58, sd: 0.035, unit: fraction, range: [0.2, 0.8], source: assumed}
      day_length_limit: {value: 15, unit: hour, range: [8, 22], source: assumed}
      day_length_sensitivity: {value: 0.05, unit: 1/hour, range: [-0.3, 0.3], source: assumed}
      density: {value: 250, unit: 1/m2, range: [0.5, 600], source: assumed}
      density_response: {value: 0.1, unit: exponent, range: [0, 1], source: assumed}
      seedling: {value: 0.015, unit: fraction, range: [0.0005, 0.1], source: assumed}
      leaf_area: {value: 4.023, sd: 1.1, unit: m2/m2, range: [0.5, 12.0], source: tuned on the trials}
      leaf_growth: {value: 7.965, sd: 1.3, unit: per flowering time, range: [2.0, 25.0], source: tuned on the trials}
      leaf_end: {value: 0.95, unit: stage, range: [0.7, 1.6], source: assumed}
      senescence_start: {value: 0.8384, sd: 0.2, unit: stage, range: [0.0, 1.8], source: tuned on the trials}
      extinction: {value: 0.6085, unit: per LAI, range: [0.3, 1.0], source: tuned on the trials}
      radiation_use: {value: 4.458, sd: 0.24, unit: g/MJ, range: [0.5, 7.0], source: fitted (docs/accuracy.md)}
      fill_start: {value: 1.1, unit: stage, range: [1, 1.6], source: assumed}
      reserves: {value: 0.3093, unit: fraction, range: [0.0, 0.6], source: tuned on the trials}
      cover_growth: {value: 7.069, sd: 1.4, unit: per flowering time, range: [2.0, 30.0], source: tuned on the trials}
      water_productivity: {value: 24.09, sd: 1.5, unit: g/m2, range: [5.0, 50.0], source: tuned on the trials}
      harvest_index: {value: 0.4992, sd: 0.035, unit: fraction, range: [0.15, 0.7], source: tuned on the trials}
      vigour_on_grain: {value: 0.1, sd: 0.15, unit: fraction, range: [0, 1], source: assumed}
      root_depth: {value: 1.063, sd: 0.25, unit: m, range: [0.4, 2.2], source: tuned on the trials}
      drought_on_grain: {value: 0.1549, unit: fraction, range: [0.0, 2.0], source: fitted (docs/accuracy.md)}
      young_nitrogen: {value: 4.8, unit: '%', range: [1, 7], source: assumed}
      old_nitrogen: {value: 0.6, unit: '%', range: [0.1, 4], source: assumed}
      moisture: {value: 13.5, unit: '%', range: [0, 40], source: market standard}
      humus_turnover: {value: 0.0002778, sd: 6.0e-05, unit: 1/day, range: [2.0e-05, 0.002], source: fitted (docs/accuracy.md)}
      grain_share: {value: 0.92, sd: 0.06, unit: fraction, range: [0.3, 1.3], source: assumed}
      uptake_rate: {value: 0.08058, sd: 0.02, unit: 1/day, range: [0.02, 0.3], source: tuned on the trials}
      drought_on_leaves: {value: 0.85, unit: fraction, range: [0.0, 1.5], source: assumed}
      shade_on_grain: {value: 0.1, unit: fraction, range: [0.0, 1.5], source: assumed}
      nitrogen_on_growth: {value: 0.2986, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      nitrogen_on_leaves: {value: 1.013, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      soil_evaporation: {value: 0.8739, sd: 0.22, unit: fraction, range: [0.15, 1.4], source: tuned on the trials}
      swcon: {value: 0.7722, sd: 0.1, unit: 1/day, range: [0.03, 0.95], source: fitted (docs/accuracy.md)}
      denitrification: {value: 0.04693, unit: 1/day, range: [0.0, 0.5], source: fitted (docs/accuracy.md)}
      cover_decline: {value: 5.099, sd: 0.8, unit: per stage, range: [1.0, 15.0], source: tuned on the trials}
      yield_error: {value: 0.152, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      respiration: {value: 0.01532, unit: 1/day, range: [0.0, 0.04], source: fitted (docs/accuracy.md)}
      root_share: {value: 0.27, unit: fraction, range: [0, 0.7], source: assumed}
      drought_senescence: {value: 0.04, unit: 1/day, range: [0, 0.2], source: assumed}
      vigour_ceiling: {value: 1, unit: fraction, range: [0.5, 1.5], source: assumed}
      stems: {value: 0.4143, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      light_saturation: {value: 26.62, unit: MJ/m2/day, range: [10.0, 1000.0], source: fitted (docs/accuracy.md)}
      yellowing: {value: 0.5986, sd: 0.15, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      wet_stage: {value: 1.2, unit: stage, range: [0, 2], source: assumed}
      wet_on_grain: {value: 0.5488, unit: fraction, range: [0, 3], source: fitted (docs/accuracy.md)}
      clumping: {value: 0.4574, sd: 0.1, unit: fraction, range: [0.2, 1.3], source: fitted (docs/accuracy.md)}
      mixed_error: {value: 0.135, unit: fraction, range: [0, 1], source: fitted (docs/accuracy.md)}
      vigour_tail: {value: 0.7273, unit: fraction, range: [0, 1], source: fitted (docs/accuracy.md)}
      fapar_ceiling: {value: 0.9, sd: 0.04, unit: fraction, range: [0.5, 1], source: assumed}
      mixed_level: {value: 0.8567, unit: fraction, range: [0.3, 2], source: fitted (docs/accuracy.md)}
      mixed_earliness: {value: -0.7842, unit: exponent, range: [-2, 2], source: fitted (docs/accuracy.md)}
