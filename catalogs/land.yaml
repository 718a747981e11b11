version: 1
products:
  soilgrids:
    title: SoilGrids 2.0 texture, carbon, density and water limits
    kind: soil
    aliases: [soilgrids-2, isric]
    licence: CC BY 4.0
    documentation: https://www.isric.org/explore/soilgrids/faq-soilgrids
    resolution_m: 250
    extent: [-180, -56, 180, 84]
    step: none
    depths_cm: [5, 15, 30, 60, 100, 200]
    bands:  # 0 is what clipped downloads hold for towns and water
      sand: &texture {scale: 0.1, fill: [0, -32768], plausible: [0, 100]}
      clay: *texture
      bulk_density: {scale: 0.01, fill: [0, -32768], plausible: [0.1, 2.2]}
      organic_carbon: {scale: 0.01, fill: [0, -32768], plausible: [0, 60]}
      field_capacity: &water {scale: 0.001, scaled_below: 1, fill: [0, -32768], plausible: [0.005, 0.9]}
      field_capacity_p05: *water
      field_capacity_p95: *water
      wilting_point: *water
      wilting_point_p05: *water
      wilting_point_p95: *water
    routes:
      - service: isric
        collection: soilgrids/latest/data
        bands:
          sand: sand/sand_{top}-{bottom}cm_mean.vrt
          clay: clay/clay_{top}-{bottom}cm_mean.vrt
          bulk_density: bdod/bdod_{top}-{bottom}cm_mean.vrt
          organic_carbon: soc/soc_{top}-{bottom}cm_mean.vrt
      - &soil {service: earth-engine, image: true, collection: projects/soilgrids-isric/sand_mean,
               bands: {sand: "sand_{top}-{bottom}cm_mean"}}
      - {<<: *soil, collection: projects/soilgrids-isric/clay_mean, bands: {clay: "clay_{top}-{bottom}cm_mean"}}
      - {<<: *soil, collection: projects/soilgrids-isric/bdod_mean,
         bands: {bulk_density: "bdod_{top}-{bottom}cm_mean"}}
      - {<<: *soil, collection: projects/soilgrids-isric/soc_mean,
         bands: {organic_carbon: "soc_{top}-{bottom}cm_mean"}}
      - <<: *soil
        collection: ISRIC/SoilGrids250m/v2_0/wv0033
        bands:
          field_capacity: val_{top}_{bottom}cm_mean
          field_capacity_p05: val_{top}_{bottom}cm_Q0_05
          field_capacity_p95: val_{top}_{bottom}cm_Q0_95
      - <<: *soil
        collection: ISRIC/SoilGrids250m/v2_0/wv1500
        bands:
          wilting_point: val_{top}_{bottom}cm_mean
          wilting_point_p05: val_{top}_{bottom}cm_Q0_05
          wilting_point_p95: val_{top}_{bottom}cm_Q0_95
    files:
      - bands:
          sand: ["sand_{top}-{bottom}cm_mean", "sand_{top}-{bottom}cm_Q0.5"]
          clay: ["clay_{top}-{bottom}cm_mean", "clay_{top}-{bottom}cm_Q0.5"]
          bulk_density: ["bdod_{top}-{bottom}cm_mean", "bdod_{top}-{bottom}cm_Q0.5"]
          organic_carbon: ["soc_{top}-{bottom}cm_mean", "soc_{top}-{bottom}cm_Q0.5"]
          field_capacity: ["wv0033_{top}-{bottom}cm_mean", "wv0033_{top}-{bottom}cm_Q0.5"]
          field_capacity_p05: ["wv0033_{top}-{bottom}cm_Q0.05", "wv0033_{top}-{bottom}cm_Q05"]
          field_capacity_p95: ["wv0033_{top}-{bottom}cm_Q0.95", "wv0033_{top}-{bottom}cm_Q95"]
          wilting_point: ["wv1500_{top}-{bottom}cm_mean", "wv1500_{top}-{bottom}cm_Q0.5"]
          wilting_point_p05: ["wv1500_{top}-{bottom}cm_Q0.05", "wv1500_{top}-{bottom}cm_Q05"]
          wilting_point_p95: ["wv1500_{top}-{bottom}cm_Q0.95", "wv1500_{top}-{bottom}cm_Q95"]
    remarks:
      - ISRIC's own server needs no account, but is slow, so only texture, density and carbon are read from it.
      - Its 24 lists of tiles, of 5 to 6 MB each, are fetched once and serve every region.
      - Earth Engine adds the water limits and their quantiles.
      - Checked against ISRIC's FAQ, Earth Engine's catalog (water limits) and its community catalog (the rest).
    unverified:
      - >-
        The folders on ISRIC's server, and the names of the texture bands on Earth Engine, are known from users'
        code, such as geodata and soilDB. A wrong name stops the run.
      - Earth Engine's catalog gives the water limits both as fractions and in thousandths. Either is read.

  cdl:
    title: USDA Cropland Data Layer
    kind: crops
    aliases: [usda-cdl, cropland-data-layer, cropscape]
    licence: public domain (USDA NASS)
    documentation: https://www.nass.usda.gov/Research_and_Science/Cropland/SARS1a.php
    resolution_m: 30
    extent: [-125, 24, -66, 50]
    period: [1997-01-01, null]
    step: year
    bands:
      class: {fill: [0], plausible: [1, 254]}
    classes: {1: maize, 5: soybean, 22: wheat, 23: wheat, 24: winter_wheat,
              26: winter_wheat, 225: winter_wheat, 236: winter_wheat, 238: winter_wheat, 241: maize}
    named_classes: {2: cotton, 3: rice, 4: sorghum, 6: sunflower, 21: barley, 31: rapeseed, 34: rapeseed,
                    41: sugar_beet, 43: potato}
    double_classes: {26: winter_wheat/soybean, 225: winter_wheat/maize, 226: maize, 228: maize, 230: wheat,
                     232: cotton, 233: barley, 234: wheat/sorghum, 235: barley/sorghum,
                     236: winter_wheat/sorghum, 237: barley/maize, 238: winter_wheat/cotton,
                     239: soybean/cotton, 240: soybean, 241: maize/soybean, 254: barley/soybean}
    routes:
      - service: planetary-computer
        collection: usda-cdl
        period: [2008-01-01, 2021-12-31]
        bands: {class: cropland}
      - {service: earth-engine, collection: USDA/NASS/CDL, bands: {class: cropland}}
    remarks:
      - Rapeseed includes canola.
      - A year's map comes out early in the next, and is national from 2008.
      - >-
        With no sowing date, a double crop is mapped as both its crops. With one, only wheat or maize that
        comes first is mapped.
      - >-
        Checked against Earth Engine's catalog, and Planetary Computer's description and item builder
        (stactools-usda-cdl).

  eucropmap:
    title: JRC EU crop map of 2018 and 2022
    kind: crops
    aliases: [eu-crop-map]
    licence: CC BY 4.0
    documentation: https://data.jrc.ec.europa.eu/dataset/15f86c84-eae1-4723-8e00-c1b35c8f56b9
    resolution_m: 10
    extent: [-16.2, 34.3, 36.4, 72.2]
    period: [2018-01-01, 2022-12-31]
    step: year
    bands:
      class: {fill: [0], plausible: [100, 800]}
    classes: {211: winter_wheat, 212: winter_wheat, 216: maize, 233: soybean}
    named_classes: {213: barley, 217: rice, 221: potato, 222: sugar_beet, 231: sunflower, 232: rapeseed}
    routes:
      - service: earth-engine
        collection: JRC/D5/EUCROPMAP/V1
        lacks: [[2019-01-01, 2021-12-31]]
        bands: {class: classification}
    remarks:
      - The map does not tell winter from spring wheat. Common and durum wheat are both taken as winter wheat.
      - Checked against Earth Engine's catalog.

  worldcereal:
    title: ESA WorldCereal crop and irrigation maps of 2021
    kind: crops
    aliases: [esa-worldcereal]
    licence: CC BY 4.0
    documentation: https://esa-worldcereal.org/en/products/global-maps
    resolution_m: 10
    period: [2021-01-01, 2021-12-31]  # of the harvest
    step: none
    bands:
      maize: &yes {valid: [0, 100], plausible: [0, 100]}
      winter_wheat: *yes
      wheat: *yes
      cropland: *yes
      irrigation: {valid: [0, 100], scale: 0.01, plausible: [0, 1]}
    routes:
      - &cereal {service: earth-engine, collection: ESA/WorldCereal/2021/MODELS/v100,
                 where: {product: maize, season: tc-maize-main}, bands: {maize: classification}}
      - {<<: *cereal, where: {product: wintercereals}, bands: {winter_wheat: classification}}
      - {<<: *cereal, where: {product: springcereals}, bands: {wheat: classification}}
      - {<<: *cereal, where: {product: temporarycrops}, bands: {cropland: classification}}
      - {<<: *cereal, where: {product: irrigation}, bands: {irrigation: classification}}
    remarks:
      - Choose a map with `band`. The crop is code 100. Irrigation is 1 where any season was irrigated.
      - The wheat maps include barley and rye, and crops rotate, so they hold for 2021 only.
      - Some zones have no irrigation map.
      - Checked against Earth Engine's catalog.

  worldcover:
    title: ESA WorldCover land cover of 2021
    kind: crops
    aliases: [esa-worldcover]
    licence: CC BY 4.0
    documentation: https://esa-worldcover.org/en/data-access
    resolution_m: 10
    extent: [-180, -60, 180, 83]
    step: none
    bands:
      class: {fill: [0], plausible: [10, 100]}
    cropland: [40]
    routes:
      - service: planetary-computer
        collection: esa-worldcover
        where: {"esa_worldcover:product_version": 2.0.0}
        bands: {class: map}
      - {service: earth-engine, collection: ESA/WorldCover/v200, bands: {class: Map}}
    remarks:
      - Cropland of any kind is code 40. With the crop's `name`, all of it is taken to be that crop.
      - Checked against Earth Engine's catalog and Planetary Computer's collection.

  tiger-counties:
    title: US counties (TIGER 2018)
    kind: zones
    aliases: [tiger, us-counties, counties]
    licence: free, with credit to the US Census Bureau
    documentation: https://developers.google.com/earth-engine/datasets/catalog/TIGER_2018_Counties
    extent: [-180, -15, -64, 72]
    step: none
    id: GEOID
    routes:
      - {service: earth-engine, collection: TIGER/2018/Counties}
    remarks:
      - GEOID is the FIPS code. NAME repeats between states.
      - Checked against Earth Engine's catalog.
