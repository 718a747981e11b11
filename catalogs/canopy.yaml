version: 1
products:
  modis-lai:
    title: MODIS leaf area index and FPAR, 4-day (MCD15A3H)
    kind: lai
    aliases: [mcd15a3h, modis-fpar, modis-fapar, modis]
    licence: public domain (NASA)
    documentation: https://lpdaac.usgs.gov/products/mcd15a3hv061/
    resolution_m: 463
    footprint_m: 500
    period: [2002-07-04, null]
    step: 4-day
    bands:
      lai: {scale: 0.1, valid: [0, 100]}  # 249-255 are land-cover codes
      fapar: {scale: 0.01, valid: [0, 100]}
      qc: {fill: [255]}
    quality:
      - {band: qc, bits: [5, 7], keep: [0, 1]}  # the main algorithm, saturated or not
      - {band: qc, bits: [3, 4], keep: [0, 3], cloud: true}
    routes:
      - service: planetary-computer
        collection: modis-15A3H-061
        lacks: &hole [[2025-06-26, 2025-11-30]]  # as its users report
        bands: {lai: Lai_500m, fapar: Fpar_500m, qc: FparLai_QC}
      - service: earth-engine
        collection: MODIS/061/MCD15A3H
        bands: {lai: Lai, fapar: Fpar, qc: FparLai_QC}
    remarks:
      - A value is the best of its period, and is dated to the middle of it.
      - The original HDF4 files cannot be read. Ask AppEEARS for GeoTIFF or NetCDF.
      - >-
        Checked against Earth Engine's catalog, Planetary Computer's collection and its item builder
        (stactools-modis).
    unverified:
      - Earth Engine stamps a period with its first day. Its catalog does not say so, but starts on such a day.

  modis-lai-8day:
    like: modis-lai
    title: MODIS leaf area index and FPAR, 8-day (MOD15A2H)
    aliases: [mod15a2h, myd15a2h, mcd15a2h]
    documentation: https://lpdaac.usgs.gov/products/mod15a2hv061/
    period: [2000-02-18, null]
    step: 8-day
    routes:
      - service: planetary-computer
        collection: modis-15A2H-061
        lacks: *hole
        bands: {lai: Lai_500m, fapar: Fpar_500m, qc: FparLai_QC}
      - service: earth-engine
        collection: MODIS/061/MOD15A2H
        bands: {lai: Lai_500m, fapar: Fpar_500m, qc: FparLai_QC}
    remarks:
      - A value is the best of its period, and is dated to the middle of it.
      - The original HDF4 files cannot be read. Ask AppEEARS for GeoTIFF or NetCDF.
      - Planetary Computer's collection also holds Aqua's and the combined product. The three are averaged.
      - >-
        Checked against Earth Engine's catalog, Planetary Computer's collection and its item builder
        (stactools-modis).

  modis-vi:
    title: MODIS NDVI and EVI, 16-day (MOD13Q1)
    kind: index
    aliases: [mod13q1, myd13q1, modis-ndvi, modis-evi]
    licence: public domain (NASA)
    documentation: https://lpdaac.usgs.gov/products/mod13q1v061/
    resolution_m: 232
    footprint_m: 250
    period: [2000-02-18, null]
    step: 16-day
    bands:
      ndvi: &index {scale: 0.0001, valid: [-2000, 10000]}
      evi: *index
      reliability: {valid: [0, 3]}
    quality:
      - {band: reliability, keep: [0, 1]}  # good or marginal
      - {band: reliability, drop: [3], cloud: true}
    routes:
      - service: planetary-computer
        collection: modis-13Q1-061
        lacks: *hole
        bands: {ndvi: 250m_16_days_NDVI, evi: 250m_16_days_EVI, reliability: 250m_16_days_pixel_reliability}
      - service: earth-engine
        collection: MODIS/061/MOD13Q1
        bands: {ndvi: NDVI, evi: EVI, reliability: SummaryQA}
    remarks:
      - A value is the best of its period, and is dated to the middle of it.
      - The original HDF4 files cannot be read. Ask AppEEARS for GeoTIFF or NetCDF.
      - Planetary Computer's collection also holds Aqua's product, whose periods start 8 days later.
      - Checked against Earth Engine's catalog and Planetary Computer's collection.
    unverified:
      - Earth Engine stamps a period with its first day. Its catalog does not say so, but starts on such a day.
