"""`catalog:` opens a product on a service. Only the list of its images is fetched here."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.core.units import QUANTITIES
from geoda.formats.rasters import geometry
from geoda.formats.rasters.build import RasterStack
from geoda.formats.rasters.geometry import Bounds, describe_bounds
from geoda.formats.rasters.piece import Encoding, Piece
from geoda.formats.rasters.stack import Window
from geoda.sources.catalog import baseline, entries
from geoda.sources.catalog.assembly import Request, assemble
from geoda.sources.catalog.scenes import Scenes, as_stored, step_for_step
from geoda.sources.catalog.schema import Period, Product, Route
from geoda.sources.catalog.services import losses, web
from geoda.sources.catalog.services.blocks import Backend, Blocks, Granule, Skipping, overlaps
from geoda.sources.catalog.services.earth_engine import EarthEngine
from geoda.sources.catalog.services.power import Power
from geoda.sources.catalog.services.stac import Stac, declared_scaling
from geoda.sources.catalog.services.web_files import WebFiles
from geoda.sources.catalog.shortfalls import other_ways, shortfalls
from geoda.sources.catalog.times import PERIODS, map_year

Days = tuple[date, date]

FINE_BLOCK, COARSE_BLOCK = 512, 32  # pixels a side
COARSE_M = 900
DEGREES = GeoBox((1, 1), Affine(1, 0, 0, 0, -1, 0), "EPSG:4326")
HISTORY = timedelta(days=3653)  # what is fetched where a run sets no first day


def open_remote(request: Request) -> RasterStack:
    product, source = request.product, request.source
    bounds, days = covered_bounds(product, request.window), _days(request)
    keep = None
    if source.mask is not None and not source.mask.is_given:
        if source.mask.keep is None or source.mask.band is not None:
            raise InputError(
                f"{product.name} brings its own quality band. Give `mask` only `keep`, or a `path`."
            )
        keep, request = source.mask.keep, replace(request, source=source.model_copy(update={"mask": None}))
    scenes, inputs, times, grid = [], [], [], None
    for route, backend in _backends(request, bounds, days):
        span = days and _clipped(days, route.period, product.period)
        advice = other_ways(request, route.service, days)
        with web.advising(advice):
            if not (granules := listing(backend, bounds, span)):
                continue
            own = backend.lattice(granules, request.spelt(route.bands[product.parts(request.role)[0]]))
        grid = grid or window_of(own, bounds)
        scenes.append(_scenes(request, route, backend, granules, reach_of(own, bounds), keep, advice))
        inputs.append(f"{product.name}: {route.collection} on {route.service}")
        times += [granule.time for granule in granules]
    if not scenes:
        when = f" from {days[0]} to {days[1]}" if days else ""
        others = [name for name in product.services if name != route.service]
        raise InputError(
            f"{product.name}: {route.service} has no image of {describe_bounds(bounds)}{when}. Check "
            "the region "
            "and the year" + (f", or try `via: {others[0]}`." if others else ", or choose another product.")
        )
    if grid and product.kind == "weather" and not isinstance(backend, Power):
        grid = grid.pad(1)  # a coastal cell may be empty, and then a neighbour stands in
    return assemble(request, scenes, inputs, shortfalls(request, route.service, np.array(times)), grid)


def covered_bounds(product: Product, window: Window) -> Bounds:
    if window.bounds is None:
        raise InputError(f"{product.name} is fetched for a region. Add `region` or `fields` to the recipe.")
    if not overlaps(product.extent, window.bounds):
        others = [
            other.name
            for other in entries.products().values()
            if other.kind == product.kind and other.routes and overlaps(other.extent, window.bounds)
        ]
        raise InputError(
            f"{product.name} does not cover the region: it spans {describe_bounds(product.extent)}, "
            "and the region "
            f"{describe_bounds(window.bounds)}. "
            + (f"Use {' or '.join(others)}." if others else "Use a file.")
        )
    west, south, east, north = (round(float(edge), 7) for edge in window.bounds)
    return west, south, max(east, west + 1e-6), max(north, south + 1e-6)  # a point is no box to a service


def choose_routes(product: Product, role: str | None, via: str | None, days: Days | None) -> list[Route]:
    """Those on the first service that the recipe allows and that has the dates."""
    if not product.routes:
        raise InputError(
            f"{product.name} is on no service. Download it from {product.documentation or 'its owner'}, "
            f"and write `{{path: FILES, product: {product.name}}}`."
        )
    allowed = [name for name in product.services if entries.is_via(name, via)]
    if not allowed:
        raise InputError(f"{product.name} is not on {via}. Set `via` to {' or '.join(product.services)}.")
    holding = [route for route in product.routes if role is None or product.parts(role)[0] in route.bands]
    for name in allowed:
        routes = [route for route in holding if route.service == name]
        if routes := [
            route for route in routes if days is None or _clipped(days, route.period, product.period)
        ]:
            return routes
    starts, ends = zip(
        *(_limits(route.period, product.period) for route in product.routes if route.service in allowed),
        strict=True,
    )
    raise InputError(
        f"{product.name} has no {role} from {days[0] if days else 'any day'} to "
        f"{days[1] if days else 'any day'}: "
        f"on {' and '.join(allowed)} it runs from {min(starts)} to {min(max(ends), date.today())}. "
        "Check the year, or choose another product."
    )


def listing(backend: Backend, bounds: Bounds, days: Days | None) -> list[Granule]:
    """A year at a time, which keeps each answer small and lets the cache serve a longer run."""
    spans: list[Days | None] = [None]
    if days:
        years = range(days[0].year, days[1].year + 1)
        spans = [_clipped(days, (date(year, 1, 1), date(year, 12, 31))) for year in years]
    found = {granule.id: granule for span in spans for granule in backend.granules(bounds, span)}
    return sorted(found.values(), key=lambda granule: (granule.time.view("int64"), granule.id))


def window_of(lattice: GeoBox, bounds: Bounds, crs: object = geometry.LONLAT) -> GeoBox:
    """The pixels of a product's own grid that hold the bounds."""
    box = geometry.moved(bounds, crs, lattice.crs)
    return geometry.covering(
        box, lattice.crs, geometry.pixel_size(lattice), (lattice.affine.c, lattice.affine.f)
    )


def reach_of(lattice: GeoBox, bounds: Bounds) -> GeoBox:
    """What may be read: a map in another projection has corners beyond the region, and clouds a buffer."""
    region = window_of(lattice, bounds)
    return region.pad(max(region.shape) // 5 + (2 if geometry.pixel_metres(region) > COARSE_M else 32))


def piece_of(
    name: str, backend: Backend, granules: list[Granule], band: str, grid: GeoBox, monthly: bool, **how: Any
) -> Piece:
    """`monthly` fetches a month at a time, not a year. `how` holds the last fields of `Blocks`."""
    size = COARSE_BLOCK if geometry.pixel_metres(grid) > COARSE_M else FINE_BLOCK
    size = 1 if isinstance(backend, Power) else size
    storage = Blocks(backend, granules, band, grid, size, "M" if monthly else "Y", **how)
    time = np.array([granule.time for granule in granules]).astype("datetime64[s]")
    steps = np.arange(len(granules))
    return Piece(
        name, band, storage, grid, np.dtype("float32"), Encoding(), steps, None if np.isnat(time[0]) else time
    )


def _days(request: Request) -> Days | None:
    """The UTC days in which the time stamps of the run's values may lie."""
    product, window = request.product, request.window
    if product.step == "none":
        return None
    if product.step == "year":
        year = request.source.year or map_year(window)
        return date(year, 1, 1), date(year, 12, 31)
    last = window.last_day or date.today()
    before = {"dekad": 11, "month": 31}.get(product.step) or int(PERIODS.get(product.step, 0))
    spare = timedelta(days=1 if product.step == "instant" else 0)
    return (window.first_day or last - HISTORY) - timedelta(days=before) - spare, last + spare


def _limits(*periods: Period) -> Days:
    return max(first or date.min for first, _ in periods), min(last or date.max for _, last in periods)


def _clipped(days: Days, *periods: Period) -> Days | None:
    first, last = _limits(days, (None, date.today()), *periods)
    return (first, last) if first <= last else None


def _backends(request: Request, bounds: Bounds, days: Days | None) -> list[tuple[Route, Backend]]:
    source, product = request.source, request.product
    if source.data is None:
        routes = choose_routes(product, request.role, source.via, days)
        return [
            (route, _backend(route, bounds, days and _clipped(days, route.period, product.period)))
            for route in routes
        ]
    # A user's own selection from the product's collection.
    backend, routes = backend_of(source.data), choose_routes(product, request.role, "earth-engine", days)
    if len(routes) > 1:
        routes = [route for route in routes if route.collection in backend.collection] or routes
    return [
        (route, backend)
        for route in {
            str(route.bands): route.model_copy(update={"period": (None, None)}) for route in routes
        }.values()
    ]


def _backend(route: Route, bounds: Bounds, days: Days | None) -> Backend:
    service = entries.service(route.service)
    if service.protocol == "stac":
        return Stac(service, route.collection, route.where, tuple(route.bands.values()), route.unless)
    if service.protocol == "files":
        return WebFiles(service, route.collection)
    if service.protocol == "power":
        assert days is not None
        return Power(service, route.collection, tuple(route.bands.values()), days, bounds)
    return EarthEngine(service, route.collection, route.where, route.image)


def _scenes(
    request: Request,
    route: Route,
    backend: Backend,
    granules: list[Granule],
    grid: GeoBox,
    keep: list[int] | None,
    advice: str,
) -> Scenes:
    product, source, band = request.product, request.source, request.product.bands[request.role]

    # A run can spare an observation, but neither a day's weather nor its one map.
    may_skip = isinstance(backend, Stac) and request.dated and product.kind != "weather"
    lost = losses.current()

    def piece(role: str, scaled: bool = False) -> Piece:
        found = piece_of(
            product.name, backend, granules, request.spelt(route.bands[role]), grid,
            monthly=product.step == "instant", revised=product.kind == "weather", advice=advice,
            skipping=Skipping(product.name, lost) if may_skip else None,
        )  # fmt: skip
        fills = () if source.nodata is None or role != request.role else (source.nodata,)
        return as_stored(replace(found, encoding=Encoding(fills=fills)), product.bands[role], scaled)

    scale, offset = np.array([_scaling(request, route, granule) for granule in granules]).T
    if source.scale is not None:
        scale[:] = source.scale
    if source.offset is not None:
        offset[:] = source.offset
    rules = [rule for rule in request.rules(keep) if rule.band in route.bands]
    flags = {name: step_for_step(piece(name)) for name in {rule.band for rule in rules}}
    parts = [piece(role, route.scaled) for role in product.parts(request.role)]
    known = None if request.unit or product.total else QUANTITIES.get(request.quantity)
    limits = (known.lowest, known.highest) if known else None
    return Scenes(parts, band, scale, offset, flags, rules, source.cloud_buffer or 0.0, limits)


def _scaling(request: Request, route: Route, granule: Granule) -> tuple[float, float]:
    product, band = request.product, request.product.bands[request.role]
    if route.scaled:
        return 1.0, 0.0
    if product.kind != "optical" or not granule.details:
        return band.scale, band.offset
    properties = granule.details["properties"]
    if declared := declared_scaling(granule, route.bands[request.role]):
        return (declared[0], 0.0) if properties.get("earthsearch:boa_offset_applied") else declared
    if not product.baseline_offset:
        return band.scale, band.offset
    offset = baseline.of_baseline(properties.get("s2:processing_baseline"))
    if offset is None and request.source.offset is None:
        raise InputError(
            f"{product.name}: {granule.id} on {route.service} gives neither its offset nor its "
            "processing baseline. "
            "Set `offset: -0.1` if its values carry the offset of 1000, or else `offset: 0`."
        )
    return band.scale, offset or 0.0


def backend_of(data: Any) -> EarthEngine:
    import ee

    if not isinstance(data, ee.ImageCollection | ee.Image):
        raise InputError(
            f"An ee.{type(data).__name__} is no raster. Pass an ee.ImageCollection or an ee.Image."
        )
    service = entries.service("earth-engine")
    return EarthEngine(service, data.serialize(), image=isinstance(data, ee.Image), serialised=True)
