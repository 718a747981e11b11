# Where the fit starts, and how far each value may plausibly move: [start, sd]. Crops named together share it.
# Radiation use starts at DSSAT's CERES-Maize and CERES-Wheat values, and soybean's at half of maize's.
# The sensitivities have no published form; every crop's start at the same round number, chosen with
# the earlier, tuned values in view.
version: 1
model:
  maize:
    radiation_use: [4.2, 0.6]
    growth_optimum: [24, 3]
    drought_on_grain: [0.5, 0.3]
    heat_on_grain: [0.5, 0.4]
    wet_on_grain: [0.3, 0.4]
    breeding_gain: [0.005, 0.004]
    vigour_on_growth: [0.5, 0.2]
    vigour_tail: [0.6, 0.2]
    clumping: [0.65, 0.12]
    respiration: [0.008, 0.004]
    light_saturation: [60, 25]
    shade_on_grain: [0.3, 0.2]
  soybean:
    radiation_use: [2.1, 0.4]
    growth_optimum: [24, 3]
    drought_on_grain: [0.5, 0.3]
    heat_on_grain: [0.5, 0.4]
    wet_on_grain: [0.3, 0.4]
    breeding_gain: [0.005, 0.004]
    vigour_on_growth: [0.5, 0.2]
    vigour_tail: [0.6, 0.2]
  wheat winter_wheat:
    radiation_use: [2.7, 1.0]
    drought_on_grain: [0.5, 0.3]
    heat_on_grain: [0.5, 0.4]
    wet_on_grain: [0.3, 0.4]
    breeding_gain: [0.005, 0.004]
    vigour_on_growth: [0.5, 0.2]
    vigour_tail: [0.6, 0.2]
    clumping: [0.65, 0.12]
    respiration: [0.015, 0.006]
    light_saturation: [25, 8]
  winter_wheat:
    thinning: [1.0, 0.3]
  maize soybean wheat winter_wheat:
    unknown_soil: [1.0, 0.12]
    dryland_loss: [0.2, 0.2]
    level_gain: [0.1, 0.04]
    low_input_conversion: [0.7, 0.2]
correction:
  maize:
    mixed_level: [0.9, 0.06]
  soybean:
    mixed_level: [0.9, 0.06]
  maize soybean:
    mixed_greenness: [0.5, 0.3]
  wheat winter_wheat:
    mixed_level: [0.9, 0.06]
    mixed_greenness: [0.5, 0.3]
  maize soybean wheat winter_wheat:
    mixed_early_green: [0, 0.3]
    mixed_drought: [0, 0.7]
    mixed_analysis: [0.5, 0.3]
