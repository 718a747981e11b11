"""The viewer's web server. It listens on loopback, and no address names a file."""

import inspect
import json
import logging
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from geoda.core.errors import InputError
from geoda.products.viewer.answers import Viewer
from geoda.products.viewer.colouring import band_labels
from geoda.products.viewer.outlines import FILES

HOST = "127.0.0.1"
_HERE = Path(__file__).parent
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_QUESTIONS = ("contents", "legend", "tile", "value", "shapes", "story")


class ViewServer(ThreadingHTTPServer):
    request_queue_size = 64  # a screenful of tiles is asked for at once

    def __init__(self, viewer: Viewer, port: int) -> None:
        self.viewer, self.pages = viewer, _pages()
        base_map = urlsplit(viewer.base_map or "")
        images = f"{base_map.scheme}://{base_map.netloc.replace('{s}', '*')}" if viewer.base_map else ""
        self.policy = f"default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: {images}"
        try:
            super().__init__((HOST, port), _Request)
        except (OSError, OverflowError) as error:
            raise InputError(f"--port {port} cannot be used: {error}. Give another, or none.") from None

    @property
    def address(self) -> str:
        return f"http://{HOST}:{self.server_port}/"


def _pages() -> dict[str, Path]:
    try:
        from xstatic.pkg import leaflet
    except ImportError:
        raise InputError('view needs its map library. Install it with: pip install "geoda[view]"') from None
    return {
        "": _HERE / "static/index.html",
        "page.css": _HERE.parent / "report/templates/page.css",
        **{name: _HERE / "static" / name for name in ("viewer.js", "viewer.css")},
        **{name: Path(leaflet.BASE_DIR, name) for name in ("leaflet.js", "leaflet.css")},
    }


class _Request(BaseHTTPRequestHandler):
    server: ViewServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        path, _, query = self.path.removeprefix("/").partition("?")
        # A web page elsewhere can point a name of its own at loopback, and then read what is there.
        if self.headers.get("Host", "").partition(":")[0] not in (HOST, "localhost"):
            self._refuse(HTTPStatus.FORBIDDEN, f"Open {self.server.address}")
        elif page := self.server.pages.get(path):
            self._send(page.read_bytes(), f"{_TYPES[page.suffix]}; charset=utf-8")
        elif path in _QUESTIONS:
            self._answer(getattr(self.server.viewer, path), dict(parse_qsl(query)))
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def _answer(self, question: Callable[..., Any], given: dict[str, str]) -> None:
        try:
            arguments = _arguments(self.server.viewer, question, given)
        except (LookupError, ValueError) as error:
            return self._refuse(HTTPStatus.BAD_REQUEST, f"The address lacks or misstates {error}.")
        try:
            answer = question(**arguments)
        except InputError as error:
            return self._refuse(HTTPStatus.UNPROCESSABLE_ENTITY, str(error))
        except Exception as error:  # the page should say so, and the server go on
            logging.getLogger("geoda").exception("view: %r failed", self.path)
            return self._refuse(HTTPStatus.INTERNAL_SERVER_ERROR, f"geoda failed: {error!r}")
        if isinstance(answer, bytes):
            return self._send(answer, "image/png")
        return self._send(json.dumps(answer).encode(), "application/json")

    def _refuse(self, status: HTTPStatus, message: str) -> None:
        self._send(message.encode(), "text/plain; charset=utf-8", status)

    def _send(self, content: bytes, kind: str, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Content-Security-Policy", self.server.policy)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")  # another result may be served here next
        self.end_headers()
        self.wfile.write(content)

    def handle(self) -> None:
        with suppress(ConnectionError):  # the browser drops tiles that have left the screen
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        """A line for each tile would bury all else."""


def _arguments(viewer: Viewer, question: Callable[..., Any], given: dict[str, str]) -> dict[str, Any]:
    """Those that the question takes, each checked against what the result holds."""
    season = viewer.seasons[int(given.get("season", 0))]

    def one_of(name: str, choices: Any, default: str = "") -> str:
        if (value := given.get(name, default)) not in choices:
            raise ValueError(name)
        return value

    def between(text: str, low: float, high: float) -> float:
        if not low <= (value := float(text)) <= high:
            raise ValueError(text)
        return value

    def bands() -> int:
        return len(band_labels(season.layers[given["layer"]])) or 1

    readers: dict[str, Callable[[], Any]] = {
        "season": lambda: season,
        "layer": lambda: one_of("layer", season.layers),
        "band": lambda: int(between(given.get("band", "1"), 1, bands())),
        "crop": lambda: one_of("crop", ["", *season.crops]),
        "kind": lambda: one_of("kind", FILES),
        "field": lambda: given.get("field"),
        "box": lambda: [between(given[side], -1e4, 1e4) for side in ("west", "south", "east", "north")],
        "lon": lambda: between(given["lon"], -1e4, 1e4),
        "lat": lambda: between(given["lat"], -90, 90),
        "z": lambda: int(between(given["z"], 0, 24)),
        "x": lambda: int(between(given["x"], 0, 2**24)),
        "y": lambda: int(between(given["y"], 0, 2**24)),
    }
    return {name: readers[name]() for name in inspect.signature(question).parameters}
