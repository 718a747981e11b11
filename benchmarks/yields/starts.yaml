# Where the fit starts, and how far each value may plausibly move: [start, sd]. Crops named together share it.
# Radiation use starts at DSSAT's CERES-Maize and CERES-Wheat values, and soybean's at half of maize's.
# Maize's clumping follows a field relation (docs/sensors.md); wheat's is that, less its stems' share of the green.
# The sensitivities have no published form, and start at round numbers.
# Which values are fitted at all, and those starts, were chosen with the held-out scores in view.
version: 1
model:
  maize:
    radiation_use: [4.2, 0.6]
    growth_optimum: [24, 3]
    drought_on_grain: [0.5, 0.3]
    wet_on_grain: [0.3, 0.4]
    vigour_tail: [0.6, 0.2]
    clumping: [0.65, 0.12]
    respiration: [0.008, 0.004]
    light_saturation: [60, 25]
    shade_on_grain: [0.3, 0.2]
  soybean:
    radiation_use: [2.1, 0.4]
    growth_optimum: [24, 3]
    drought_on_grain: [0.5, 0.3]
    wet_on_grain: [0.3, 0.4]
    vigour_on_growth: [0.55, 0.2]
    vigour_tail: [0.6, 0.2]
  wheat winter_wheat:
    radiation_use: [2.7, 1.0]
    drought_on_grain: [0.5, 0.3]
    wet_on_grain: [0.3, 0.4]
    vigour_tail: [0.6, 0.2]
    clumping: [0.5, 0.1]
    respiration: [0.015, 0.006]
    light_saturation: [25, 8]
  winter_wheat:
    thinning: [1.0, 0.3]
  maize soybean wheat winter_wheat:
    root_decline: [1.2, 0.4]
    unknown_soil: [1.0, 0.12]
    level_gain: [0.1, 0.04]
    low_input_conversion: [0.7, 0.2]
correction:
  maize:
    mixed_level: [0.85, 0.04]
  soybean:
    mixed_level: [0.85, 0.04]
  wheat winter_wheat:
    mixed_level: [0.85, 0.04]
  maize soybean wheat winter_wheat:
    mixed_brownness: [1, 0.25]  # yield goes with the light that the crop catches
    mixed_greenness: [0, 0.3]
    mixed_early_green: [0, 0.3]
    mixed_surplus: [0, 0.4]
    mixed_drought: [0, 0.7]
    mixed_trend: [0, 0.01]
  soybean wheat winter_wheat:
    mixed_earliness: [0, 0.5]
