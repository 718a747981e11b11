# Wind at 10 m is brought to 2 m by the factor 0.748 (FAO-56, equation 47).
version: 1
products:
  era5-land:
    title: ERA5-Land daily weather
    kind: weather
    licence: Copernicus C3S licence (free, with credit)
    documentation: https://developers.google.com/earth-engine/datasets/catalog/ECMWF_ERA5_LAND_DAILY_AGGR
    resolution_m: 11000
    period: [1950-01-02, null]
    bands:
      tmin: &kelvin {offset: -273.15}
      tmax: *kelvin
      rain: {scale: 1000, floor: 0}
      srad: {scale: 0.000001, floor: 0}
      dewpoint: *kelvin
    routes:
      - service: earth-engine
        collection: ECMWF/ERA5_LAND/DAILY_AGGR
        bands: {tmin: temperature_2m_min, tmax: temperature_2m_max, rain: total_precipitation_sum,
                srad: surface_solar_radiation_downwards_sum, dewpoint: dewpoint_temperature_2m}
    remarks:
      - Days are UTC days, and sea cells are empty.
      - Wind is left out, because the speed of a day's mean wind vector is far below its mean speed.
      - Checked against Earth Engine's catalog.

  era5:
    title: ERA5 and its ensemble, from Climate Data Store files
    kind: weather
    aliases: [era5-ensemble, era5-eda]
    licence: CC BY (Copernicus Climate Change Service)
    documentation: https://cds.climate.copernicus.eu/datasets/reanalysis-era5-single-levels
    resolution_m: 28000
    period: [1940-01-01, null]
    bands: {tmin: {}, tmax: {}, rain: {}, srad: {}, dewpoint: {}, wind: {}}
    remarks:
      - Files need t2m and tp. The members of the ensemble become weather members.
      - >-
        Checked against ECMWF's knowledge base, and files in the old and the new layout of the Climate Data
        Store.

  gridmet:
    title: gridMET daily weather
    kind: weather
    licence: public domain
    documentation: https://www.climatologylab.org/gridmet.html
    resolution_m: 4000
    extent: [-124.9, 24.9, -66.8, 49.6]
    period: [1979-01-01, null]
    bands:
      tmin: *kelvin
      tmax: *kelvin
      rain: {floor: 0}
      srad: {scale: 0.0864}
      wind: {scale: 0.748}
      et0: {}
    routes:
      - service: earth-engine
        collection: IDAHO_EPSCOR/GRIDMET
        bands: {tmin: tmmn, tmax: tmmx, rain: pr, srad: srad, wind: vs, et0: eto}
    remarks:
      - The last two months are provisional.
      - A day ends at 07:00 UTC, which is midnight in Mountain Standard Time.
      - Checked against Earth Engine's catalog and published headers of gridMET's files.

  daymet:
    title: Daymet version 4 daily weather
    kind: weather
    aliases: [daymet-v4]
    licence: public domain (NASA)
    documentation: https://daymet.ornl.gov/overview
    resolution_m: 1000
    extent: [-179, 14, -52, 83]
    period: [1980-01-01, null]
    bands:
      tmin: {}
      tmax: {}
      rain: {}
      vp: {scale: 0.001}
      srad: {product_of: [daylight_flux, day_length], scale: 0.000001}
      daylight_flux: {}  # W/m2
      day_length: {}  # s
    routes:
      - service: earth-engine
        collection: NASA/ORNL/DAYMET_V4
        bands: {tmin: tmin, tmax: tmax, rain: prcp, vp: vp, daylight_flux: srad, day_length: dayl}
    remarks:
      - A year is published some months after its end.
      - Days are local days. Leap years lack 31 December, which is filled like any short gap.
      - >-
        Checked against Earth Engine's catalog, ORNL's overview and help pages, and published headers of
        Daymet's files.

  chirps:
    title: CHIRPS version 2 daily rain, with the other variables from ERA5-Land
    kind: weather
    aliases: [chirps-2]
    licence: public domain
    documentation: https://www.chc.ucsb.edu/data/chirps
    resolution_m: 5500
    extent: [-180, -50, 180, 50]
    period: [1981-01-01, null]
    borrows: era5-land
    bands:
      rain: {fill: [-9999], floor: 0}
    routes:
      - {service: earth-engine, collection: UCSB-CHG/CHIRPS/DAILY, bands: {rain: precipitation}}
    remarks:
      - Checked against Earth Engine's catalog and a published header of a CHIRPS file.

  chirps-3:
    like: chirps
    title: CHIRPS version 3 daily rain, with the other variables from ERA5-Land
    documentation: https://www.chc.ucsb.edu/data/chirps3
    extent: [-180, -60, 180, 60]
    routes:
      - {service: earth-engine, collection: UCSB-CHC/CHIRPS/V3/DAILY_RNL, bands: {rain: precipitation}}
    remarks:
      - Days are 5-day totals shared out as ERA5's rain is.
      - Checked against Earth Engine's catalog.

  nasa-power:
    title: NASA POWER daily weather
    kind: weather
    aliases: [power]
    licence: free, with credit to the NASA POWER project
    documentation: https://power.larc.nasa.gov/docs/services/api/temporal/daily/
    resolution_m: 55000
    period: [1981-01-01, null]
    bands:
      tmin: &power {fill: [-999]}
      tmax: *power
      rain: *power
      srad: *power
      dewpoint: *power
      wind: *power
      elevation: *power
    routes:
      - service: nasa-power
        collection: temporal/daily/point
        bands: {tmin: T2M_MIN, tmax: T2M_MAX, rain: PRECTOTCORR, srad: ALLSKY_SFC_SW_DWN, dewpoint: T2MDEW,
                wind: WS2M, elevation: elevation}
    remarks:
      - Days follow local solar time. Radiation starts in 1984.
      - The elevation is the mean of the cell. Radiation has cells of one degree, and that of the region is read.
      - Checked against POWER's pages on its hourly and monthly APIs and its parameters.
    unverified:
      - >-
        POWER's page on the daily API was not found. The parameters' names, the layout of the answer, the cells'
        edges and the licence are known from its users. An answer in another layout is refused.
