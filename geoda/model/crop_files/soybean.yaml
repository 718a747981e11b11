# Meanings, and the values not given here, are in common/parameters.yaml.
version: 1
crops:
  soybean:
    tested: on field trials, and official yields in the US and Brazil
    us_unit: bu/ac
    bushel_lb: 60
    parameters:
      base_temperature: {value: 8, unit: degC, range: [-5, 15], source: assumed}
      growth_optimum: {value: 23.38, unit: degC, range: [10.0, 32.0], source: fitted (docs/accuracy.md)}
      heat_limit: {value: 33, unit: degC, range: [25.0, 45.0], source: assumed}
      emergence: {value: 95, unit: degC day, range: [20, 300], source: assumed}
      cycle: {value: 1150, sd: 170, unit: degC day, range: [400, 4000], source: assumed}
      season_days: {value: 129.5, unit: day, range: [60.0, 330.0], source: tuned on the trials}
      adaptation: {value: 0.85, unit: fraction, range: [0, 1], source: assumed}
      shortest_cycle: {value: 0.5, unit: fraction, range: [0.3, 1], source: assumed}
      longest_cycle: {value: 1.62, unit: fraction, range: [1.0, 2.5], source: tuned on the trials}
      longest_season: {value: 190, unit: day, range: [90, 400], source: assumed}
      flowering_share: {value: 0.37, sd: 0.04, unit: fraction, range: [0.2, 0.8], source: assumed}
      day_length_limit: {value: 12.5, unit: hour, range: [8, 22], source: assumed}
      day_length_sensitivity: {value: -0.12, unit: 1/hour, range: [-0.3, 0.3], source: assumed}
      late_day_length: {value: 0.7, unit: fraction, range: [0, 1], source: assumed}
      density: {value: 35, unit: 1/m2, range: [0.5, 600], source: assumed}
      density_response: {value: 0.2, unit: exponent, range: [0, 1], source: assumed}
      seedling: {value: 0.01031, unit: fraction, range: [0.0005, 0.1], source: tuned on the trials}
      leaf_area: {value: 5.944, sd: 1.3, unit: m2/m2, range: [0.5, 12.0], source: tuned on the trials}
      leaf_growth: {value: 5.003, sd: 0.9, unit: per flowering time, range: [2.0, 25.0], source: tuned on the trials}
      leaf_end: {value: 1.45, unit: stage, range: [0.7, 1.6], source: assumed}
      senescence_start: {value: 1.45, sd: 0.15, unit: stage, range: [0.0, 1.8], source: tuned on the trials}
      extinction: {value: 0.7, unit: per LAI, range: [0.3, 1.0], source: assumed}
      radiation_use: {value: 2.548, sd: 0.16, unit: g/MJ, range: [0.5, 7.0], source: fitted (docs/accuracy.md)}
      late_efficiency: {value: 0.85, unit: fraction, range: [0.1, 1.0], source: assumed}
      fill_start: {value: 1.35, unit: stage, range: [1, 1.6], source: assumed}
      grain_share: {value: 0.86, sd: 0.06, unit: fraction, range: [0.3, 1.3], source: assumed}
      reserves: {value: 0.1854, unit: fraction, range: [0.0, 0.6], source: tuned on the trials}
      cover_growth: {value: 5.561, sd: 1.0, unit: per flowering time, range: [2.0, 30.0], source: tuned on the trials}
      cover_decline: {value: 6.521, sd: 1.2, unit: per stage, range: [1.0, 15.0], source: tuned on the trials}
      water_productivity: {value: 13, sd: 1.1, unit: g/m2, range: [5.0, 50.0], source: matched to the lai canopy}
      harvest_index: {value: 0.4889, sd: 0.035, unit: fraction, range: [0.15, 0.7], source: tuned on the trials}
      vigour_on_growth: {value: 0.4825, sd: 0.15, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      vigour_on_grain: {value: 0, sd: 0.15, unit: fraction, range: [0, 1], source: assumed}
      root_depth: {value: 1.4, sd: 0.25, unit: m, range: [0.4, 2.2], source: assumed}
      drought_on_grain: {value: 0.3192, unit: fraction, range: [0.0, 2.0], source: fitted (docs/accuracy.md)}
      young_nitrogen: {value: 4.5, unit: '%', range: [1, 7], source: assumed}
      old_nitrogen: {value: 2.4, unit: '%', range: [0.1, 4], source: assumed}
      fixation: {value: 1, unit: fraction, range: [0, 1], source: assumed}
      moisture: {value: 13, unit: '%', range: [0, 40], source: market standard}
      humus_turnover: {value: 0.0002778, sd: 6.0e-05, unit: 1/day, range: [2.0e-05, 0.002], source: fitted (docs/accuracy.md)}
      uptake_rate: {value: 0.1068, sd: 0.02, unit: 1/day, range: [0.02, 0.3], source: tuned on the trials}
      drought_on_leaves: {value: 0.8168, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      shade_on_grain: {value: 0.05, unit: fraction, range: [0.0, 1.5], source: assumed}
      soil_evaporation: {value: 0.7423, sd: 0.22, unit: fraction, range: [0.15, 1.4], source: fitted (docs/accuracy.md)}
      stubble: {value: 0.5997, unit: fraction, range: [0.0, 0.8], source: fitted (docs/accuracy.md)}
      curve_number: {value: 60.65, sd: 5.0, unit: curve number, range: [30.0, 95.0], source: fitted (docs/accuracy.md)}
      swcon: {value: 0.7722, sd: 0.1, unit: 1/day, range: [0.03, 0.95], source: fitted (docs/accuracy.md)}
      denitrification: {value: 0.04693, unit: 1/day, range: [0.0, 0.5], source: fitted (docs/accuracy.md)}
      yield_error: {value: 0.1, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      respiration: {value: 0.01427, unit: 1/day, range: [0.0, 0.04], source: tuned on the trials}
      yellowing: {value: 0.3, sd: 0.15, unit: fraction, range: [0.0, 1.5], source: assumed}
      root_share: {value: 0.3, unit: fraction, range: [0, 0.7], source: assumed}
      vigour_ceiling: {value: 1, unit: fraction, range: [0.5, 1.5], source: assumed}
      stubble_kept: {value: 0.4544, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      shading: {value: 0.7411, unit: fraction, range: [0.4, 1.5], source: fitted (docs/accuracy.md)}
      light_saturation: {value: 30.89, unit: MJ/m2/day, range: [10.0, 1000.0], source: tuned on the trials}
      wet_stage: {value: 0.6, unit: stage, range: [0, 2], source: assumed}
      wet_on_grain: {value: 0.1386, unit: fraction, range: [0, 3], source: fitted (docs/accuracy.md)}
      mixed_error: {value: 0.05, unit: fraction, range: [0, 1], source: fitted (docs/accuracy.md)}
      vigour_tail: {value: 0.561, unit: fraction, range: [0, 1], source: fitted (docs/accuracy.md)}
      mixed_stage: {value: 1.35, unit: stage, range: [0.5, 1.8], source: assumed}
      mixed_level: {value: 0.8227, unit: fraction, range: [0.3, 2], source: fitted (docs/accuracy.md)}
      mixed_earliness: {value: -0.7842, unit: exponent, range: [-2, 2], source: fitted (docs/accuracy.md)}
      mixed_plateau: {value: 3.1, unit: t/ha, range: [1, 100], source: tuned}
      low_input_share: {value: 0.02, unit: fraction, range: [0, 1], source: tuned}
      wilting: {value: 0.6, unit: fraction, range: [0, 0.9], source: tuned}
      topsoil_uptake: {value: 10, unit: fraction, range: [0, 30], source: tuned}
