# GEODA_<NAME>_URL, _TOKEN_URL and _PROJECT replace these, as in GEODA_EARTH_ENGINE_PROJECT.
version: 1
services:
  earth-engine:
    protocol: earth-engine
    url: https://earthengine-highvolume.googleapis.com
    concurrency: 8  # a project may have 40, over all its processes
    timeout_s: 330  # the server gives up after 300
  planetary-computer:
    protocol: stac
    url: https://planetarycomputer.microsoft.com/api/stac/v1
    token_url: https://planetarycomputer.microsoft.com/api/sas/v1/token
  earth-search:
    protocol: stac
    url: https://earth-search.aws.element84.com/v1
  isric:
    protocol: files
    url: https://files.isric.org
    concurrency: 12  # on slow days it gives each connection about 40 kB/s
  nasa-power:
    protocol: power
    url: https://power.larc.nasa.gov/api
    concurrency: 2
