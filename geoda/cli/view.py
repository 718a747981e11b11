"""`geoda view`: a result as a map in the browser."""

import argparse
import re
import sys
import threading
import webbrowser
from contextlib import suppress

from geoda.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", nargs="?", default="out", help="a result; default: out")
    parser.add_argument("--port", type=int, default=0, metavar="N", help="default: any that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--basemap", metavar="URL", help="tiles to draw beneath, with {z}, {x} and {y}")


def run(args: argparse.Namespace) -> None:
    from geoda.products.maps.cog import small_gdal_cache
    from geoda.products.viewer.answers import Viewer
    from geoda.products.viewer.server import ViewServer
    from geoda.products.viewer.stored import open_result

    if args.basemap and not re.fullmatch(r"https?://[\w{}.:-]+/\S*\{z\}\S*", args.basemap):
        raise InputError(
            f"--basemap {args.basemap}: give the address of tiles, as in "
            "https://tile.openstreetmap.org/{z}/{x}/{y}.png."
        )
    with ViewServer(Viewer(open_result(args.folder), args.basemap), args.port) as server, small_gdal_cache():
        print(server.address, flush=True)
        print("Open that address on this machine. Press Ctrl+C to stop.", file=sys.stderr)
        if not args.no_browser and sys.stdout.isatty():
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever()
