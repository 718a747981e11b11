"""`geoda catalog`: list the products, describe one, or try them on the live services."""

from __future__ import annotations

import argparse
import textwrap
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from geoda.sources.catalog.schema import Product, ProductBand, Rule

_KINDS = {
    "optical": "Optical",
    "index": "Vegetation indices",
    "lai": "Leaf area",
    "et": "Evapotranspiration",
    "soil_moisture": "Soil moisture",
    "weather": "Weather",
    "soil": "Soil",
    "crops": "Crop and irrigation maps",
    "zones": "Zones",
}
_STAMPS = {
    "instant": "the time of the overpass, counted on the local solar day",
    "day": "the day",
    "year": "one map a year; that of the harvest is used unless `year` is given",
    "none": "none",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the product to describe; default: list all")
    parser.add_argument(
        "--check", action="store_true", help="fetch one pixel from the live services, and check its range"
    )
    parser.add_argument("--via", metavar="SERVICE", help="with --check: only this service, such as stac")


def run(args: argparse.Namespace) -> None:
    from geoda.core.errors import InputError
    from geoda.sources import catalog

    chosen = [catalog.entry(args.name)] if args.name else list(catalog.products().values())
    if args.check:
        _check(chosen, args.via)
    elif args.via:
        raise InputError("--via chooses the service for --check. Add --check.")
    elif args.name:
        _describe(chosen[0])
    else:
        _list(chosen)


def _list(products: list[Product]) -> None:
    width = max(len(product.name) for product in products)
    for kind, heading in _KINDS.items():
        print(heading)
        for product in (product for product in products if product.kind == kind):
            print(
                f"  {product.name:{width}}  {product.title} [{', '.join(product.services) or 'local files'}]"
            )
    print("\n`geoda catalog NAME` describes one. Only earth-engine needs an account.")


def _describe(product: Product) -> None:
    first, last = product.period
    errors = product.error and f"the larger of {product.error.absolute:g} and {product.error.relative:.0%}"
    period = f"the first day of its period ({product.step})" + (
        "; values are totals" if product.total else ""
    )
    names = {role: product.file_names(role) for role in product.bands}
    sections = {
        "use": [_usage(product)],
        "aliases": [", ".join(product.aliases)],
        "pixel": [product.resolution_m and f"{product.resolution_m:g} m"],
        "extent": ["longitude {0:g} to {2:g}, latitude {1:g} to {3:g}".format(*product.extent)],
        "period": [first and f"{first} to {last or 'now'}"],
        "time stamp": [_STAMPS.get(product.step, period)],
        "error": [
            errors
            if product.error and product.error.relative
            else product.error and f"{product.error.absolute:g}"
        ],
        "bands": [f"{role}: {_decoding(band, names[role])}" for role, band in product.bands.items()],
        "kept where": [_rule(rule) for rule in product.quality],
        "classes": [", ".join(f"{code} {crop}" for code, crop in product.classes.items())],
        "if named": [", ".join(f"{code} {crop}" for code, crop in product.named_classes.items())],
        "found on": list(dict.fromkeys(f"{route.service}: {route.collection}" for route in product.routes)),
        "lacking": [f"{route.service}: {a} to {b}" for route in product.routes for a, b in route.lacks],
        "licence": [product.licence],
        "documents": [product.documentation],
        "remarks": product.remarks,
        "unverified": product.unverified,
    }
    print(f"{product.name}: {product.title}\n")
    for heading, lines in sections.items():
        for number, line in enumerate(filter(None, lines)):  # type: ignore[call-overload]
            lead = f"{'' if number else heading:12}"
            print(
                textwrap.fill(
                    line, 110, initial_indent=lead, subsequent_indent=" " * 14, break_long_words=False
                )
            )


def _usage(product: Product) -> str:
    source = f"catalog: {product.name}" if product.routes else f"path: FILES, product: {product.name}"
    if product.kind == "crops":
        more = "" if product.classes else ", name: CROP"
        return f"crop: {{{source}{', band: BAND' if len(product.roles) > 1 else ''}{more}}}"
    if product.kind in ("weather", "soil", "zones"):
        return f"{product.kind}: {{{source}}}"
    variable = "ndvi" if product.kind in ("optical", "index") else product.kind
    return f"observations: [{{variable: {variable}, {source}}}]"


def _decoding(band: ProductBand, names: list[str]) -> str:
    text = " x ".join(band.product_of) or "stored"
    text += f" x {band.scale:g}" if band.scale != 1 else ""
    text += f" {'+' if band.offset > 0 else '-'} {abs(band.offset):g}" if band.offset else ""
    text += f", fill {' '.join(f'{fill:g}' for fill in band.fill)}" if band.fill else ""
    text += f", valid {band.valid[0]:g} to {band.valid[1]:g}" if band.valid else ""
    return text + (f"; also called {', '.join(names)}" if names else "")


def _rule(rule: Rule) -> str:
    subject = rule.band if rule.bits is None else f"{rule.band}, bits {rule.bits[0]}-{rule.bits[1]},"
    tests = [f"is {' or '.join(map(str, rule.keep))}"] if rule.keep else []
    tests += [f"is not {' or '.join(map(str, rule.drop))}"] if rule.drop else []
    tests += [f"is at least {rule.lowest:g}"] if rule.lowest is not None else []
    return f"{subject} {' and '.join(tests)}{' (cloud and shadow)' if rule.cloud else ''}"


def _check(products: list[Product], via: str | None) -> None:
    from geoda.sources.catalog.live_check import check_products
    from geoda.sources.catalog.services.web import ServiceError

    states = []
    for verdict in check_products(products, via):
        print(f"{verdict.state:8}{verdict.product:17}{verdict.service:20}{verdict.detail}", flush=True)
        states.append(verdict.state)
    if "FAILED" in states or "ok" not in states:
        raise ServiceError(f"{states.count('FAILED')} checks failed, and {states.count('ok')} passed.")
