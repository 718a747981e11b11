# Where the fits of the soil and of irrigation start, and how far each value may plausibly move: [start, scale].
# Crops named together share one value.
version: 1
soil:
  maize soybean:
    # Evaporation is held close: drains also carry groundwater, and would pull it far down.
    soil_evaporation: [0.8, 0.04]
    stubble: [0.5, 0.06]
    stubble_kept: [0.4, 0.06]
    shading: [0.75, 0.04]
    curve_number: [66, 6]
  maize soybean wheat winter_wheat:
    swcon: [0.55, 0.1]
    humus_turnover: [0.00027, 0.00007]
    denitrification: [0.05, 0.03]
irrigation:
  maize soybean:
    irrigation_trigger: [0.35, 0.1]  # advisers allow a half; farmers start sooner
    irrigation_end: [1.8, 0.08]
