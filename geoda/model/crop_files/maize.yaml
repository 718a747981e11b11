# Meanings, and the values not given here, are in common/parameters.yaml.
version: 1
crops:
  maize:
    tested: on field trials, and official yields in the US and Spain
    us_unit: bu/ac
    bushel_lb: 56
    parameters:
      base_temperature: {value: 8, unit: degC, range: [-5, 15], source: assumed}
      growth_optimum: {value: 23.21, unit: degC, range: [10, 32], source: fitted (docs/accuracy.md)}
      cycle: {value: 1700, sd: 150, unit: degC day, range: [400, 4000], source: assumed}
      season_days: {value: 143.6, unit: day, range: [60.0, 330.0], source: tuned on the trials}
      flowering_share: {value: 0.5305, sd: 0.075, unit: fraction, range: [0.2, 0.8], source: tuned on the trials}
      density: {value: 7.5, unit: 1/m2, range: [0.5, 600], source: assumed}
      leaf_area: {value: 5.366, sd: 1.0, unit: m2/m2, range: [0.5, 12.0], source: tuned on the trials}
      leaf_growth: {value: 10.1, sd: 1.1, unit: per flowering time, range: [2.0, 25.0], source: tuned on the trials}
      senescence_start: {value: 1.069, sd: 0.32, unit: stage, range: [0.0, 1.8], source: tuned on the trials}
      radiation_use: {value: 4.171, sd: 0.3, unit: g/MJ, range: [0.5, 7.0], source: fitted (docs/accuracy.md)}
      grain_share: {value: 0.88, sd: 0.06, unit: fraction, range: [0.3, 1.3], source: assumed}
      reserves: {value: 0.3106, unit: fraction, range: [0.0, 0.6], source: tuned on the trials}
      water_productivity: {value: 37.2, sd: 2.5, unit: g/m2, range: [5.0, 50.0], source: matched to the lai canopy}
      harvest_index: {value: 0.5446, sd: 0.035, unit: fraction, range: [0.15, 0.7], source: tuned on the trials}
      root_depth: {value: 1.8, sd: 0.25, unit: m, range: [0.4, 2.2], source: tuned}
      moisture: {value: 15.5, unit: '%', range: [0, 40], source: market standard}
      humus_turnover: {value: 0.0002778, sd: 6.0e-05, unit: 1/day, range: [2.0e-05, 0.002], source: fitted (docs/accuracy.md)}
      late_efficiency: {value: 0.92, unit: fraction, range: [0.1, 1.0], source: assumed}
      uptake_rate: {value: 0.09611, sd: 0.02, unit: 1/day, range: [0.02, 0.3], source: tuned on the trials}
      drought_on_leaves: {value: 0.8404, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      drought_on_grain: {value: 0.679, unit: fraction, range: [0.0, 2.0], source: fitted (docs/accuracy.md)}
      shade_on_grain: {value: 0.4619, unit: fraction, range: [0.0, 1.5], source: fitted (docs/accuracy.md)}
      nitrogen_on_growth: {value: 0.6719, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      nitrogen_on_leaves: {value: 0.7045, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      soil_evaporation: {value: 0.7423, sd: 0.22, unit: fraction, range: [0.15, 1.4], source: fitted (docs/accuracy.md)}
      stubble: {value: 0.5997, unit: fraction, range: [0.0, 0.8], source: fitted (docs/accuracy.md)}
      curve_number: {value: 60.65, sd: 5.0, unit: curve number, range: [30.0, 95.0], source: fitted (docs/accuracy.md)}
      swcon: {value: 0.7722, sd: 0.1, unit: 1/day, range: [0.03, 0.95], source: fitted (docs/accuracy.md)}
      denitrification: {value: 0.04693, unit: 1/day, range: [0.0, 0.5], source: fitted (docs/accuracy.md)}
      cover_growth: {value: 9.823, sd: 1.5, unit: per flowering time, range: [2.0, 30.0], source: tuned on the trials}
      cover_decline: {value: 4.616, sd: 0.8, unit: per stage, range: [1.0, 15.0], source: tuned on the trials}
      yield_error: {value: 0.181, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      respiration: {value: 0.00386, unit: 1/day, range: [0.0, 0.04], source: fitted (docs/accuracy.md)}
      light_saturation: {value: 57.89, unit: MJ/m2/day, range: [10.0, 1000.0], source: fitted (docs/accuracy.md)}
      vigour_on_grain: {value: 0.4524, sd: 0.15, unit: fraction, range: [0.0, 1.0], source: tuned on the trials}
      vigour_on_ageing: {value: 0.7063, unit: stage, range: [0.0, 1.5], source: tuned on the trials}
      yellowing: {value: 0.9455, sd: 0.15, unit: fraction, range: [0.0, 1.5], source: tuned on the trials}
      stubble_kept: {value: 0.4544, unit: fraction, range: [0.0, 1.0], source: fitted (docs/accuracy.md)}
      shading: {value: 0.7411, unit: fraction, range: [0.4, 1.5], source: fitted (docs/accuracy.md)}
      root_share: {value: 0.336, unit: fraction, range: [0.0, 0.7], source: tuned on the trials}
      drought_senescence: {value: 0.03983, unit: 1/day, range: [0.0, 0.2], source: tuned on the trials}
      vigour_ceiling: {value: 0.8494, unit: fraction, range: [0.5, 1.5], source: tuned on the trials}
      wet_stage: {value: 0.5, unit: stage, range: [0, 2], source: assumed}
      wet_on_grain: {value: 0.3782, unit: fraction, range: [0, 3], source: fitted (docs/accuracy.md)}
      clumping: {value: 0.6156, sd: 0.1, unit: fraction, range: [0.2, 1.3], source: fitted (docs/accuracy.md)}
      mixed_error: {value: 0.05, unit: fraction, range: [0, 1], source: fitted (docs/accuracy.md)}
      vigour_tail: {value: 0.5749, unit: fraction, range: [0, 1], source: fitted (docs/accuracy.md)}
      mixed_level: {value: 0.9013, unit: fraction, range: [0.3, 2], source: fitted (docs/accuracy.md)}
      late_error: {value: 3, unit: fraction, range: [0.5, 6], source: tuned}
      mixed_plateau: {value: 9, unit: t/ha, range: [1, 100], source: tuned}
      wilting: {value: 0.6, unit: fraction, range: [0, 0.9], source: tuned}
      topsoil_uptake: {value: 10, unit: fraction, range: [0, 30], source: tuned}
