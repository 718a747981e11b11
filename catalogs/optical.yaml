version: 1
products:
  sentinel-2:
    title: Sentinel-2 L2A surface reflectance
    kind: optical
    aliases: [s2, sentinel, sentinel-2-l2a, s2-l2a, sentinel-2-c1-l2a]
    licence: Copernicus Sentinel data terms (free, with credit)
    documentation: https://sentiwiki.copernicus.eu/web/s2-products
    resolution_m: 10
    extent: [-180, -56, 180, 83]
    period: [2015-06-27, null]
    step: instant
    sensor: sentinel-2
    baseline_offset: true
    bands:
      blue: &s2 {scale: 0.0001, fill: [0, 65535]}
      green: *s2
      red: *s2
      rededge1: *s2
      rededge2: *s2
      rededge3: *s2
      nir: *s2
      nir08: *s2
      swir1: *s2
      swir2: *s2
      scl: {fill: [0], valid: [0, 11]}
    quality:
      - {band: scl, keep: [4, 5]}  # vegetation and bare soil
      - {band: scl, drop: [3, 8, 9, 10], cloud: true}
    routes:
      - service: planetary-computer
        collection: sentinel-2-l2a
        bands: {blue: B02, green: B03, red: B04, rededge1: B05, rededge2: B06, rededge3: B07, nir: B08,
                nir08: B8A, swir1: B11, swir2: B12, scl: SCL}
      - service: earth-search
        collection: sentinel-2-c1-l2a
        lacks: [[2016-11-01, 2019-11-30], [2022-01-01, 2022-12-31]]  # when last documented
        bands: {blue: blue, green: green, red: red, rededge1: rededge1, rededge2: rededge2, rededge3: rededge3,
                nir: nir, nir08: nir08, swir1: swir16, swir2: swir22, scl: scl}
      - service: earth-engine
        collection: COPERNICUS/S2_SR_HARMONIZED  # the offset is removed already
        period: [2017-03-28, null]
        bands: {blue: B2, green: B3, red: B4, rededge1: B5, rededge2: B6, rededge3: B7, nir: B8, nir08: B8A,
                swir1: B11, swir2: B12, scl: SCL}
    remarks:
      - The offset of 1000 follows each scene's processing baseline, not its date.
      - Earth Engine's is not global before 2019.
      - >-
        Checked against an ESA product's MTD_MSIL2A.xml, Earth Engine's catalog, Planetary Computer's
        collection, and Earth Search's README and item builder (stactools-sentinel2).
    unverified:
      - >-
        Planetary Computer's collection does not list the property s2:processing_baseline, which is known from
        its users' code. A scene without it is refused.

  landsat-8:
    title: Landsat 8 Collection 2 surface reflectance
    kind: optical
    aliases: [l8, lc08]
    licence: public domain (USGS)
    documentation: https://www.usgs.gov/landsat-missions/landsat-collection-2-level-2-science-products
    resolution_m: 30
    period: [2013-03-18, null]
    step: instant
    sensor: landsat-8
    bands:
      blue: &landsat {scale: 0.0000275, offset: -0.2, fill: [0, 65535]}
      green: *landsat
      red: *landsat
      nir: *landsat
      swir1: *landsat
      swir2: *landsat
      qa_pixel: {fill: [0]}  # never a real code, but clipping leaves it
    quality:
      - {band: qa_pixel, bits: [0, 5], keep: [0]}  # fill, dilated cloud, cirrus, cloud, shadow, snow
      - {band: qa_pixel, bits: [1, 4], keep: [0], cloud: true}
    routes:
      - &stac8
        service: planetary-computer
        collection: landsat-c2-l2
        where: {platform: landsat-8}
        unless: {"landsat:collection_category": T2}
        bands: {blue: blue, green: green, red: red, nir: nir08, swir1: swir16, swir2: swir22, qa_pixel: qa_pixel}
      - &engine8
        service: earth-engine
        collection: LANDSAT/LC08/C02/T1_L2
        bands: {blue: SR_B2, green: SR_B3, red: SR_B4, nir: SR_B5, swir1: SR_B6, swir2: SR_B7, qa_pixel: QA_PIXEL}
    files:
      - &etm
        match: L[ET]0[457]  # the older sensors number their bands differently
        bands: {blue: [B1], green: [B2], red: [B3], nir: [B4, nir08], swir1: [B5, swir16], swir2: [B7, swir22]}
      - &oli
        match: LC0[89]
        bands: {blue: [B2], green: [B3], red: [B4], nir: [B5, nir08], swir1: [B6, swir16], swir2: [B7, swir22]}
      - {<<: *oli, match: null}
    remarks:
      - >-
        Only Tier 1 scenes are fetched: those of Tier 2 are placed less exactly.
      - Checked against Earth Engine's catalog and Planetary Computer's collection.

  landsat-9:
    like: landsat-8
    title: Landsat 9 Collection 2 surface reflectance
    aliases: [l9, lc09]
    period: [2021-10-31, null]
    sensor: landsat-9
    routes:
      - &stac9 {<<: *stac8, where: {platform: landsat-9}, period: [2021-10-31, null]}
      - &engine9 {<<: *engine8, collection: LANDSAT/LC09/C02/T1_L2, period: [2021-10-31, null]}

  landsat:
    like: landsat-8
    title: Landsat 8 and 9 together
    aliases: [landsat-c2-l2, landsat-8-9]
    routes: [*stac8, *stac9, *engine8, *engine9]

  landsat-7:
    like: landsat-8
    title: Landsat 7 Collection 2 surface reflectance
    aliases: [l7, le07]
    period: [1999-05-28, 2024-01-19]
    sensor: landsat-7
    routes:
      - {<<: *stac8, where: {platform: landsat-7}}
      - service: earth-engine
        collection: LANDSAT/LE07/C02/T1_L2
        bands: {blue: SR_B1, green: SR_B2, red: SR_B3, nir: SR_B4, swir1: SR_B5, swir2: SR_B7, qa_pixel: QA_PIXEL}
    files: [*etm, *oli, {<<: *etm, match: null}]
    remarks:
      - Scenes have striped gaps after May 2003.
      - >-
        Only Tier 1 scenes are fetched: those of Tier 2 are placed less exactly.
      - >-
        Checked against Earth Engine's catalog, Planetary Computer's collection and USGS's page on the extended
        mission.

  hls:
    title: Harmonized Landsat and Sentinel-2, version 2
    kind: optical
    aliases: [hls-l30, hls-s30]
    licence: public domain (NASA)
    documentation: https://lpdaac.usgs.gov/products/hlsl30v002/
    resolution_m: 30
    period: [2013-04-11, null]
    step: instant
    sensor: landsat-8  # the Sentinel-2 half is adjusted to its bands
    bands:
      blue: &hls {scale: 0.0001, fill: [-9999]}
      green: *hls
      red: *hls
      nir: *hls
      swir1: *hls
      swir2: *hls
      fmask: {fill: [255]}
    quality:
      - {band: fmask, bits: [1, 3], keep: [0], cloud: true}  # cloud, next to cloud, shadow
      - {band: fmask, bits: [4, 4], keep: [0]}  # snow
      - {band: fmask, bits: [6, 7], drop: [3]}  # heavy aerosol
    routes:
      - service: planetary-computer
        collection: hls2-l30
        period: [2020-01-01, null]
        bands: {blue: B02, green: B03, red: B04, nir: B05, swir1: B06, swir2: B07, fmask: Fmask}
      - service: planetary-computer
        collection: hls2-s30
        period: [2020-01-01, null]
        bands: {blue: B02, green: B03, red: B04, nir: B8A, swir1: B11, swir2: B12, fmask: Fmask}
      - service: earth-engine
        collection: NASA/HLS/HLSL30/v002
        scaled: true
        bands: {blue: B2, green: B3, red: B4, nir: B5, swir1: B6, swir2: B7, fmask: Fmask}
      - service: earth-engine
        collection: NASA/HLS/HLSS30/v002
        scaled: true
        period: [2015-11-28, null]
        bands: {blue: B2, green: B3, red: B4, nir: B8A, swir1: B11, swir2: B12, fmask: Fmask}
    files:  # band 5 is near infrared in one half and red edge in the other, so the name must tell
      - match: L30
        bands: {blue: [B02, B2], green: [B03, B3], red: [B04, B4], nir: [B05, B5], swir1: [B06, B6], swir2: [B07, B7]}
      - match: S30
        bands: {blue: [B02, B2], green: [B03, B3], red: [B04, B4], nir: [B8A], swir1: [B11], swir2: [B12]}
      - bands: {blue: [B02, B2], green: [B03, B3], red: [B04, B4], nir: [B8A], swir1: [B11], swir2: [B12]}
    remarks:
      - Checked against Earth Engine's catalog and Planetary Computer's collections.
    unverified:
      - >-
        The files' scale and fills are known from users' code: NASA's guide was not found. Fmask's 255 fails the
        quality rule in any case.
      - >-
        Earth Engine's copy holds reflectance. Its catalog lists no scale, and its examples show reflectance.
        Stored numbers would stop the run.
