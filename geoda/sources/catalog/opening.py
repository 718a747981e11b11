"""Turn a recipe's source into a request for a band, and hand it to whatever can answer it."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from typing import TYPE_CHECKING

from geoda.core.errors import InputError, listing
from geoda.formats.rasters.build import RasterStack
from geoda.formats.rasters.stack import Stack, Window
from geoda.recipe.source import Source
from geoda.sensors.indices import INDICES
from geoda.sources.catalog import entries
from geoda.sources.catalog.assembly import Request
from geoda.sources.catalog.local import decode, find, saved
from geoda.sources.catalog.local.saved import is_saved
from geoda.sources.catalog.schema import Product
from geoda.sources.catalog.times import PERIODS

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

PAST_YEARS = 10  # of weather, to finish a season that is under way
LONGEST_DELAY = timedelta(days=60)  # before a product has a day's weather

_STATISTICS = ("p05", "p95")
_KINDS = {"reflectance": "optical", "class": "crops"}  # quantities that no band is named after
_EVERYWHERE = Window()
_opened: ContextVar[list[tuple[Request, RasterStack | GeoDataFrame]] | None] = ContextVar(
    "opened", default=None
)


def open_product(source: Source, quantity: str, window: Window = _EVERYWHERE) -> Stack:
    """One quantity of a source with `catalog` or `product`, or of an Earth Engine object."""
    if not (source.catalog or source.product):
        from geoda.sources.catalog.own_collection import open_own

        return open_own(source, quantity, window)
    product = product_of(source)
    return _open(Request(source, product, _role(product, source, quantity), quantity, window))


def open_weather_product(source: Source, window: Window = _EVERYWHERE) -> dict[str, Stack]:
    """A stack for each weather variable that the product has, by its standard name."""
    if not (source.catalog or source.product):
        from geoda.sources.catalog.own_collection import open_own_weather

        return open_own_weather(source, window)
    product = product_of(source, "weather")
    _refuse_single_band_keys(source, product)
    lenders = [product, *([entries.entry(product.borrows)] if product.borrows else [])]
    owner = {role: lender for lender in reversed(lenders) for role in lender.roles}
    if missing := {"tmin", "tmax", "rain"} - owner.keys():
        raise InputError(
            f"{product.name} has no {listing(sorted(missing))}. Give its catalog entry `borrows`."
        )
    today = date.today()
    if window.first_day and (window.last_day or today) > today - LONGEST_DELAY:
        window = replace(window, first_day=min(window.first_day, date(today.year - PAST_YEARS, 1, 1)))
    requests = [Request(source, lender, role, role, window) for role, lender in owner.items()]
    return {each.role: _open(each) for each in requests if each.role != "elevation" or _holds(each)}


def open_soil_product(source: Source, window: Window = _EVERYWHERE) -> list[tuple[str, float, str, Stack]]:
    """The property, the layer's bottom in cm, the statistic (mean, p05 or p95) and the stack of each map."""
    product, wanted = product_of(source, "soil"), {}
    _refuse_single_band_keys(source, product)
    for role in product.roles:
        name, _, statistic = role.rpartition("_")
        name, statistic = (name, statistic) if statistic in _STATISTICS else (role, "mean")
        for depth in pairwise([0, *product.depths_cm]):
            request = Request(source, product, role, name if statistic == "mean" else "raw", window, depth)
            if _holds(request):
                wanted[name, float(depth[1]), statistic] = request
    if not wanted:
        raise InputError(
            f"{source.path} has no file named as {product.name}'s are, such as clay_0-5cm_mean.tif."
        )
    opened = _open_together(list(wanted.values())) if source.catalog else map(_open, wanted.values())
    return [(*key, stack) for key, stack in zip(wanted, opened, strict=True)]


def open_zones(source: Source, window: Window = _EVERYWHERE) -> GeoDataFrame:
    """The polygons that touch the region, with all their columns. The entry's `id` names them."""
    from geopandas import GeoDataFrame

    from geoda.sources.catalog import remote
    from geoda.sources.catalog.services.earth_engine import EarthEngine

    product = product_of(source, "zones")
    bounds, route = (
        remote.covered_bounds(product, window),
        remote.choose_routes(product, None, source.via, None)[0],
    )
    features = EarthEngine(entries.service(route.service), route.collection).features(bounds)
    if not features:
        raise InputError(f"{product.name} has no zone in the region. Give `zones` a file of polygons.")
    zones = GeoDataFrame.from_features(features, crs="EPSG:4326")
    zones.geometry = zones.make_valid().buffer(0)  # some come as collections with stray lines
    _note(Request(source, product, "", "", window), zones)
    return zones


def holds(source: Source, role: str, window: Window = _EVERYWHERE) -> bool:
    """Whether a source has a band that its product's files may lack, such as `sd`."""
    product = product_of(source)
    return role in product.bands and _holds(Request(source, product, role, "raw", window))


def product_of(source: Source, kind: str | None = None) -> Product:
    product = entries.entry(source.catalog or source.product or "")
    if kind and product.kind != kind:
        others = [other.name for other in entries.products().values() if other.kind == kind]
        raise InputError(f"{product.name} is no {kind} product. Choose from {listing(others)}.")
    return product


@contextmanager
def recording() -> Iterator[list[tuple[Request, RasterStack | GeoDataFrame]]]:
    """Collects what is opened on services meanwhile."""
    opened: list[tuple[Request, RasterStack | GeoDataFrame]] = []
    token = _opened.set(opened)
    try:
        yield opened
    finally:
        _opened.reset(token)


def _refuse_single_band_keys(source: Source, product: Product) -> None:
    for key in ("band", "scale", "offset", "units", "columns"):
        if getattr(source, key):
            raise InputError(
                f"{product.name} has several variables, each decoded by its entry. Remove `{key}`."
            )


def _note(request: Request, opened: RasterStack | GeoDataFrame) -> None:
    if (record := _opened.get()) is not None:
        record.append((request, opened))


def _open(request: Request) -> RasterStack:
    source = request.source
    if source.period and source.period != PERIODS.get(request.product.step) and not request.may_be_composited:
        raise InputError(f"{request.name}: {request.product.name} knows its own periods. Remove `period`.")
    if source.year and request.product.step != "year":
        raise InputError(f"{request.name}: {request.product.name} is not a yearly map. Remove `year`.")
    if is_saved(source):
        return saved.open_saved(request)
    if not (source.catalog or source.is_earth_engine):
        return decode.open_local(request)
    from geoda.sources.catalog.remote import open_remote

    stack = open_remote(request)
    _note(request, stack)
    return stack


def _open_together(requests: list[Request]) -> list[RasterStack]:
    """A slow server limits each connection, and each of its maps may first need a large index."""
    from tqdm import tqdm

    from geoda.sources.catalog.remote import choose_routes

    source, product = requests[0].source, requests[0].product
    route = choose_routes(product, None, source.via, None)[0]
    pool = ThreadPoolExecutor(entries.service(route.service).concurrency)
    try:
        futures = [pool.submit(copy_context().run, _open, request) for request in requests]
        bar = tqdm(futures, f"Opening {product.name}", unit="map", delay=5, leave=False, disable=None)
        return [future.result() for future in bar]
    finally:
        pool.shutdown(cancel_futures=True)


def _holds(request: Request) -> bool:
    if is_saved(request.source):
        return saved.holds(request)
    if request.source.catalog or request.source.is_earth_engine:
        from geoda.sources.catalog.remote import choose_routes

        routes = choose_routes(request.product, None, request.source.via, None)
        return any(request.role in route.bands for route in routes)
    return any(each.role == request.role for each in find.find(request, request.source, {request.role}, []))


def _role(product: Product, source: Source, quantity: str) -> str:
    """`band` is a role or, failing that, what the band is called in the files or on a service."""
    band = str(source.band or "").lower()
    suits = quantity in product.bands or product.kind == _KINDS.get(quantity) or quantity == "raw"
    if quantity in INDICES and product.kind == "optical" and not source.catalog:
        return quantity
    if not suits:
        others = [
            other.name
            for other in entries.products().values()
            if quantity in other.bands or other.kind == _KINDS.get(quantity)
        ]
        hint = f" Use {listing(others)}." if others else ""
        raise InputError(f"{product.name} has no {quantity}: it holds {listing(product.roles)}.{hint}")
    band = (
        {"nir08": "nir", "irrigated": "irrigation", "corn": "maize"}.get(band, band)
        if band not in product.bands
        else band
    )
    if band in product.bands:
        return band
    if not band and (quantity in product.bands or len(product.roles) == 1):
        return quantity if quantity in product.bands else product.roles[0]
    native = [role for route in product.routes for role, name in route.bands.items() if name.lower() == band]
    if len(set(native)) == 1:
        return native[0]
    if band and not source.catalog:  # it picks from the files, and any role of the quantity decodes it
        return quantity if quantity in product.bands else product.roles[0]
    problem = f"has no band {source.band}" if band else "has several bands"
    raise InputError(f"{product.name} {problem}. Set `band` to one of {listing(product.roles)}.")
