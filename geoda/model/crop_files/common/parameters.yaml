# Every parameter, with the value that it has unless a crop's own file gives another.
# `sd` is the spread among ensemble members. `range` bounds both the members and any fit.
# `absent` is the value in a whole fit that was written before the parameter existed.
version: 1
parameters:
  base_temperature: {value: 8, unit: degC, range: [-5, 15], source: assumed, meaning: no development or growth below it}
  top_temperature: {value: 30, unit: degC, range: [18, 40], source: assumed, meaning: development is no faster above it}
  growth_optimum: {value: 22, unit: degC, range: [10, 32], source: assumed, meaning: daytime temperature from which growth is at its best}
  heat_limit: {value: 35, unit: degC, range: [25, 45], source: assumed, meaning: daily maximum above which grain set suffers}
  frost_limit: {value: -3, unit: degC, range: [-40, 5], source: assumed, meaning: daily minimum that kills a crop past flowering}
  emergence: {value: 80, unit: degC day, range: [20, 300], source: assumed, meaning: thermal time from sowing to emergence}
  cycle: {value: 1650, sd: 165, unit: degC day, range: [400, 4000], source: assumed, meaning: typical thermal time from emergence to maturity}
  season_days: {value: 135, unit: day, range: [60, 330], source: assumed, meaning: usual days from sowing to maturity}
  spring_degree_days: {value: 0, absent: 0, unit: degC day, range: [0, 2500], source: assumed, meaning: 'thermal time from the shortest day to flowering, at 41 degrees of latitude; 0 uses season_days'}
  adaptation: {value: 0.75, unit: fraction, range: [0, 1], source: assumed, meaning: how far local cultivars follow the climate; 0 fixes the cycle}
  shortest_cycle: {value: 0.6, unit: fraction, range: [0.3, 1], source: assumed, meaning: 'the earliest cultivar, over the typical'}
  longest_cycle: {value: 1.2, unit: fraction, range: [1, 2.5], source: assumed, meaning: 'the latest cultivar, over the typical'}
  harvest_adaptation: {value: 0, absent: 0, unit: fraction, range: [0, 1], source: assumed, meaning: 'for a crop that grows until it is lifted, how far the cycle follows a known harvest date'}
  longest_season: {value: 220, unit: day, range: [90, 400], source: assumed, meaning: days after sowing at which a crop is given up}
  flowering_share: {value: 0.52, sd: 0.035, unit: fraction, range: [0.1, 0.8], source: assumed, meaning: share of the cycle before flowering}
  day_length_limit: {value: 12, unit: hour, range: [8, 22], source: assumed, meaning: day length at which development is at full pace}
  day_length_sensitivity: {value: 0, unit: 1/hour, range: [-0.3, 0.3], source: assumed, meaning: slowing an hour; positive for long-day crops}
  late_day_length: {value: 0, unit: fraction, range: [0, 1], source: assumed, meaning: how far day length still acts after flowering}
  vernalisation: {value: 0, unit: day, range: [0, 90], source: assumed, meaning: cold days needed for full pace}
  density: {value: 7.5, unit: 1/m2, range: [0.5, 600], source: assumed, meaning: the stand that leaf_area refers to}
  density_response: {value: 0.5, unit: exponent, range: [0, 1], source: assumed, meaning: leaf area goes with density to this power}
  thinning: {value: 0, absent: 0, unit: exponent, range: [0, 2], source: assumed, meaning: 'in a dry climate, leaf area goes with rain over ET0 to this power'}
  dryland_loss: {value: 0.2, absent: 0, unit: exponent, range: [0, 1.5], source: tuned, meaning: 'farmers feed a dryland crop less, so its growth goes with rain over ET0 to this power'}
  vigour_tail: {value: 0.6, unit: fraction, range: [0, 1], source: assumed, meaning: how far below 1.1 the weakest member lies}
  stand_tail: {value: 0.4, absent: 0, unit: fraction, range: [0, 1], source: assumed, meaning: share of the leaf area that the thinnest healthy stand lacks}
  conversion_tail: {value: 0.3, absent: 0, unit: fraction, range: [0, 1], source: assumed, meaning: share of its grain that the worst crop of a given canopy fails to fill}
  high_input_share: {value: 0.25, absent: 0, unit: fraction, range: [0, 1], source: assumed, meaning: 'chance of high inputs, where the recipe does not say'}
  low_input_share: {value: 0.08, absent: 0, unit: fraction, range: [0, 1], source: assumed, meaning: 'chance of low inputs on rainfed land, where the recipe does not say'}
  low_input_vigour: {value: 0.5, absent: 0.5, unit: fraction, range: [0.1, 1.1], source: assumed, meaning: typical vigour with low inputs}
  low_input_conversion: {value: 0.4709, absent: 0.7, unit: fraction, range: [0.1, 1], source: fitted (docs/accuracy.md), meaning: 'grain from the same growth with low inputs, over that with high'}
  clumping: {value: 0.65, sd: 0.1, absent: 1, unit: fraction, range: [0.2, 1.3], source: assumed, meaning: 'leaf area that an optical sensor sees in rows and clumps, over the true'}
  chlorophyll: {value: 60, absent: 43.3, unit: ug/cm2, range: [25, 75], source: tuned, meaning: in the leaves of a healthy crop}
  vigour_on_chlorophyll: {value: 0.6, absent: 0, unit: fraction, range: [0, 1], source: assumed, meaning: loss of it with lost vigour}
  seedling: {value: 0.006, unit: fraction, range: [0.0005, 0.1], source: assumed, meaning: 'leaf area at emergence, over the full'}
  leaf_area: {value: 4.8, sd: 0.9, unit: m2/m2, range: [0.5, 12], source: assumed, meaning: leaf area that a vigorous stand grows toward}
  leaf_growth: {value: 9, sd: 1.4, unit: per flowering time, range: [2, 25], source: assumed, meaning: relative growth rate of young leaves}
  leaf_end: {value: 1.05, unit: stage, range: [0.7, 1.6], source: assumed, meaning: leaves stop growing}
  senescence_start: {value: 1.05, sd: 0.25, unit: stage, range: [0, 1.8], source: assumed, meaning: leaves start to die of age}
  green_at_harvest: {value: 0, absent: 0, unit: fraction, range: [0, 1], source: assumed, meaning: share of the leaves that age has not killed by the harvest}
  extinction: {value: 0.6, unit: per LAI, range: [0.3, 1], source: assumed, meaning: light extinction coefficient}
  overhead: {value: 0.75, absent: 1, unit: fraction, range: [0.4, 1], source: assumed, meaning: 'extinction from straight above, which gives canopy cover, over that of the daily light'}
  stems: {value: 0, absent: 0, unit: fraction, range: [0, 1.5], source: assumed, meaning: 'green area of stems and ears at flowering, over the peak leaf area'}
  radiation_use: {value: 3.8, sd: 0.3, unit: g/MJ, range: [0.5, 7], source: assumed, meaning: dry matter from intercepted photosynthetic light}
  breeding_gain: {value: 0.003, unit: 1/year, range: [0, 0.02], source: assumed, meaning: 'yearly gain in growth from newer cultivars, counted from 2010'}
  light_saturation: {value: 50, unit: MJ/m2/day, range: [10, 1000], source: assumed, meaning: radiation at which a canopy uses light half as well as in dim light}
  respiration: {value: 0.008, unit: 1/day, range: [0, 0.04], source: assumed, meaning: biomass spent on upkeep at 25 degC}
  root_share: {value: 0, absent: 0, unit: fraction, range: [0, 0.7], source: assumed, meaning: share of a seedling's growth that goes to its roots}
  yellowing: {value: 0.5, sd: 0.15, unit: fraction, range: [0, 1.5], source: assumed, meaning: loss of efficiency with the share of the leaves that has died}
  vigour_on_ageing: {value: 0.3, unit: stage, range: [0, 1.5], source: assumed, meaning: how much earlier a crop with no vigour starts to age}
  tropical_loss: {value: 0, unit: fraction, range: [0, 0.6], source: assumed, meaning: how much less of their growth tropical cultivars put into grain}
  late_efficiency: {value: 0.7, unit: fraction, range: [0.1, 1], source: assumed, meaning: 'efficiency at maturity, over that at flowering'}
  fill_start: {value: 1.15, unit: stage, range: [1, 1.6], source: assumed, meaning: grain starts to fill}
  grain_share: {value: 0.9, sd: 0.06, unit: fraction, range: [0.3, 1.3], source: assumed, meaning: share of growth and reserves that becomes grain}
  reserves: {value: 0.18, unit: fraction, range: [0, 0.6], source: assumed, meaning: share of biomass that is moved to the grain}
  highest_harvest_index: {value: 0.62, absent: 0.62, unit: fraction, range: [0.3, 0.95], source: assumed, meaning: the most of the biomass that can be yield}
  cover_growth: {value: 10, sd: 1.5, unit: per flowering time, range: [2, 30], source: assumed, meaning: canopy growth coefficient}
  cover_decline: {value: 4.5, sd: 0.8, unit: per stage, range: [1, 15], source: assumed, meaning: canopy decline coefficient}
  water_productivity: {value: 31, sd: 2.5, unit: g/m2, range: [5, 50], source: assumed, meaning: dry matter from a day of transpiration equal to ET0}
  harvest_index: {value: 0.52, sd: 0.035, unit: fraction, range: [0.15, 0.9], source: assumed, meaning: harvest index of an unstressed crop}
  vigour_on_growth: {value: 0.55, sd: 0.15, unit: fraction, range: [0, 1], source: assumed, meaning: loss of efficiency with lost vigour}
  vigour_ceiling: {value: 1.5, absent: 1.5, unit: fraction, range: [0.5, 1.5], source: assumed, meaning: vigour above which only the leaf area gains}
  vigour_on_grain: {value: 0.4, sd: 0.15, unit: fraction, range: [0, 1], source: assumed, meaning: loss of grain set with lost vigour}
  crop_coefficient: {value: 1.15, sd: 0.06, unit: fraction, range: [0.6, 1.5], source: assumed, meaning: transpiration of a closed canopy over ET0}
  shading: {value: 1, absent: 1, unit: fraction, range: [0.4, 1.5], source: assumed, meaning: 'extinction of net radiation, over that of light'}
  root_depth: {value: 1.6, sd: 0.25, unit: m, range: [0.4, 2.2], source: assumed, meaning: final depth of the roots}
  root_decline: {value: 1.081, unit: 1/m, range: [0, 4], source: fitted (docs/accuracy.md), meaning: how fast uptake falls with depth}
  topsoil_uptake: {value: 0, absent: 0, unit: fraction, range: [0, 30], source: assumed, meaning: 'how much more readily roots draw on the surface than on the subsoil'}
  uptake_rate: {value: 0.1, sd: 0.02, unit: 1/day, range: [0.02, 0.3], source: assumed, meaning: share of available topsoil water that roots can take}
  drought_on_leaves: {value: 0.8, unit: fraction, range: [0, 1.5], source: assumed, meaning: sensitivity of leaf growth to drought}
  drought_senescence: {value: 0.03, unit: 1/day, range: [0, 0.2], source: assumed, meaning: leaves lost in full drought}
  wilting: {value: 0, absent: 0, unit: fraction, range: [0, 0.9], source: assumed, meaning: 'green area that a satellite loses sight of in full drought, as leaves roll and droop'}
  drought_on_grain: {value: 0.6, unit: fraction, range: [0, 2], source: assumed, meaning: grain lost to full drought round flowering}
  heat_on_grain: {value: 0.4, unit: fraction, range: [0, 1.5], source: assumed, meaning: grain lost to full heat round flowering}
  shade_on_grain: {value: 0.3, unit: fraction, range: [0, 1.5], source: assumed, meaning: grain lost if no light is caught round flowering}
  wet_on_grain: {value: 0.3, absent: 0, unit: fraction, range: [0, 3], source: assumed, meaning: 'grain lost if the topsoil stays sodden round wet_stage'}
  wet_stage: {value: 0.6, absent: 0.6, unit: stage, range: [0, 2], source: assumed, meaning: 'when a sodden soil does most harm'}
  young_nitrogen: {value: 3.6, unit: '%', range: [1, 7], source: assumed, meaning: critical nitrogen of a seedling}
  old_nitrogen: {value: 0.55, unit: '%', range: [0.1, 4], source: assumed, meaning: critical nitrogen that a heavy crop tends to}
  nitrogen_on_growth: {value: 0.7, unit: fraction, range: [0, 1.5], source: assumed, meaning: sensitivity of growth to lack of nitrogen}
  nitrogen_on_leaves: {value: 0.7, unit: fraction, range: [0, 1.5], source: assumed, meaning: sensitivity of leaf area to lack of nitrogen}
  nitrogen_on_grain: {value: 0.3, unit: fraction, range: [0, 1.5], source: assumed, meaning: sensitivity of grain set to lack of nitrogen}
  fixation: {value: 0, unit: fraction, range: [0, 1], source: assumed, meaning: share of its lack that a legume fixes each day}
  moisture: {value: 15.5, unit: '%', range: [0, 90], source: market standard, meaning: moisture of the yield as it is sold}
  soil_evaporation: {value: 0.8, sd: 0.22, unit: fraction, range: [0.15, 1.4], source: assumed, meaning: evaporation of wet bare soil over ET0}
  spray: {value: 0.1, absent: 0, unit: fraction, range: [0, 0.3], source: assumed, meaning: 'share of gross irrigation that evaporates before it reaches the soil, out of what the efficiency loses'}
  stubble: {value: 0.4, unit: fraction, range: [0, 0.8], source: assumed, meaning: evaporation that stubble prevents before the sowing}
  stubble_kept: {value: 0, absent: 0, unit: fraction, range: [0, 1], source: assumed, meaning: share of the stubble that the sowing leaves on the surface}
  bund_height: {value: 0, absent: 0, unit: mm, range: [0, 500], source: assumed, meaning: water that can stand on a paddy; 0 where there are no bunds}
  percolation: {value: 3, absent: 3, unit: mm/day, range: [0, 50], source: assumed, meaning: seepage through the pan of a paddy}
  swcon: {value: 0.35, sd: 0.1, unit: 1/day, range: [0.03, 0.95], source: assumed, meaning: 'share of the water above field capacity that drains, in a loam'}
  unknown_soil: {value: 0.972, absent: 1, unit: fraction, range: [0.5, 2], source: fitted (docs/accuracy.md), meaning: 'available water of cropland whose soil is not given, over that of a loam'}
  curve_number: {value: 72, sd: 5, unit: curve number, range: [30, 95], source: assumed, meaning: runoff curve number of a loam}
  humus_turnover: {value: 0.00025, sd: 6.0e-05, unit: 1/day, range: [2.0e-05, 0.002], source: assumed, meaning: decay of humus when warm and moist}
  denitrification: {value: 0.05, unit: 1/day, range: [0, 0.5], source: assumed, meaning: 'nitrate lost from warm, waterlogged topsoil'}
  fapar_floor: {value: 0.08, sd: 0.04, unit: fraction, range: [0, 0.45], source: assumed, meaning: what a FAPAR product reads over bare fields}
  fapar_ceiling: {value: 0.85, sd: 0.1, unit: fraction, range: [0.5, 1], source: assumed, meaning: what it reads over a closed canopy}
  level_gain: {value: 0.084, absent: 0, unit: fraction, range: [0, 1], source: fitted (docs/accuracy.md), meaning: 'sd of the gain of an optical index'}
  level_offset: {value: 0.03, absent: 0, unit: fraction, range: [0, 1], source: tuned, meaning: 'sd of its offset, over the rise from soil to a closed crop'}
  level_when_ripe: {value: 0.3, absent: 0, unit: fraction, range: [0, 1], source: tuned, meaning: 'sd of a further offset over a ripe crop, likewise'}
  late_error: {value: 1, absent: 1, unit: fraction, range: [0.5, 6], source: assumed, meaning: 'factor on the error of an optical signal late in grain fill'}
  other_cover: {value: 0.35, absent: 0, unit: fraction, range: [0, 0.9], source: assumed, meaning: 'share of a mixed signal that is not the crop, where crop_share is not given'}
  et_bias: {value: 1, sd: 0.07, unit: fraction, range: [0.5, 1.6], source: assumed, meaning: observed ET over true ET}
  et_observation_error: {value: 1, unit: fraction, range: [0.2, 5], source: assumed, meaning: factor on the stated error of observed ET}
  irrigation_error_floor: {value: 70, unit: mm, range: [0, 300], source: assumed, meaning: 'model error of a small total from con, seq or balance'}
  irrigation_trigger: {value: 0.2287, unit: fraction, range: [0.05, 0.8], source: fitted (docs/accuracy.md), meaning: depletion of the top 0.92 m at which the usual farmer irrigates}
  irrigation_start: {value: 0.4, unit: stage, range: [-1, 1.2], source: tuned (docs/accuracy.md), meaning: the usual farmer starts irrigating}
  irrigation_end: {value: 1.803, unit: stage, range: [1.2, 2], source: fitted (docs/accuracy.md), meaning: the usual farmer stops irrigating}
  irrigation_alpha: {value: 0.3, unit: fraction, range: [0, 1], source: tuned (docs/accuracy.md), meaning: excess of observed ET that starts a cycle of seq}
  irrigation_beta: {value: 1.5, unit: fraction, range: [0.1, 10], source: 'Zhang et al. (2023), eastern Nebraska', meaning: 'the largest particle of con and seq, over the daily limit'}
  irrigation_cycle: {value: 7, unit: day, range: [1, 60], source: 'Zhang et al. (2023), western Nebraska', meaning: length of a cycle of con and seq}
  yield_contrast: {value: 1, absent: 1, unit: exponent, range: [0.3, 1.5], source: assumed, meaning: 'below 1, it draws the reported yield toward yield_pivot'}
  yield_pivot: {value: 5, absent: 5, unit: t/ha, range: [0.1, 30], source: assumed, meaning: the dry yield that yield_contrast leaves as it is}
  mixed_level: {value: 0.85, absent: 1, unit: fraction, range: [0.3, 2], source: assumed, meaning: 'yield under a mixed signal that reads as expected, over the free run'}
  mixed_stage: {value: 1.15, absent: 1.15, unit: stage, range: [0.5, 1.8], source: assumed, meaning: 'the height of the season, when such a signal says most'}
  mixed_extinction: {value: 0.55, absent: 0, unit: per LAI, range: [0, 1], source: assumed, meaning: 'turns a mixed LAI or GCVI into the light that is caught; 0 takes it as it is'}
  mixed_greenness: {value: 0.3192, absent: 0, unit: exponent, range: [-2, 2], source: fitted (docs/accuracy.md), meaning: 'weight on its greenness at the height of the season'}
  mixed_brownness: {value: 0.3059, absent: 0, unit: exponent, range: [0, 2], source: fitted (docs/accuracy.md), meaning: 'weight on its shortfall then, from a crop that lacks no water'}
  mixed_surplus: {value: -0.5519, absent: 0, unit: exponent, range: [-1, 1], source: fitted (docs/accuracy.md), meaning: 'weight on how far the yield with no lack of water exceeds mixed_plateau'}
  mixed_plateau: {value: 100, absent: 100, unit: t/ha, range: [1, 100], source: assumed, meaning: 'dry yield above which farms fall behind the model'}
  mixed_earliness: {value: 0, absent: 0, unit: exponent, range: [-2, 2], source: assumed, meaning: 'weight on the share of the typical cycle that the local cultivar lacks'}
  mixed_trend: {value: 0.00914, absent: 0, unit: 1/year, range: [-0.03, 0.03], source: fitted (docs/accuracy.md), meaning: 'yearly gain of farms beyond breeding_gain, counted from 2010'}
  mixed_early_green: {value: -0.3755, absent: 0, unit: exponent, range: [-2, 2], source: fitted (docs/accuracy.md), meaning: 'weight on its greenness while the crop is young'}
  mixed_drought: {value: 1.573, absent: 0, unit: exponent, range: [-3, 3], source: fitted (docs/accuracy.md), meaning: weight on the water that the free run lacked}
  mixed_analysis: {value: 0, absent: 1, unit: exponent, range: [0, 1], source: tuned, meaning: 'weight on what the filter made of it'}
  mixed_distrust: {value: 1, absent: 0, unit: fraction, range: [0, 3], source: tuned, meaning: 'how far a signal that cannot be the crop is disregarded'}
  mixed_spread: {value: 0.2, absent: 1, unit: fraction, range: [0, 1], source: assumed, meaning: 'share of the spread of the members that is left in a mean of many fields'}
  mixed_error: {value: 0.15, absent: 0, unit: fraction, range: [0, 1], source: assumed, meaning: 'model error of a yield under a mixed signal'}
  mixed_error_growth: {value: 0.298, absent: 0, unit: fraction, range: [0, 2], source: fitted (docs/accuracy.md), meaning: 'further error, over how far the signal is from that of a healthy crop'}
  yield_spread: {value: 0.615, absent: 1, unit: fraction, range: [0.2, 2], source: fitted (docs/accuracy.md), meaning: 'spread of the true yield round the mean, over that of the members'}
  yield_error: {value: 0.14, unit: fraction, range: [0, 1], source: assumed, meaning: model error of yield}
  yield_error_floor: {value: 0.3, unit: t/ha, range: [0, 3], source: assumed, meaning: model error of a very small yield}
  et_error: {value: 0.07, unit: fraction, range: [0, 1], source: assumed, meaning: model error of season ET}
  irrigation_error: {value: 0.15, unit: fraction, range: [0, 1], source: assumed, meaning: model error of season irrigation}
