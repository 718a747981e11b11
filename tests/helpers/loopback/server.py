"""What the stand-ins share: a threaded server that logs requests and fails on demand."""

import json
import socket
import threading
import time
from dataclasses import dataclass, field
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from odc.geo.geobox import GeoBox

DROP, CUT, STALL = "drop", "cut", "stall"  # close at once; close half way through; answer late
SLOW, HANG = "slow", "hang"  # take 4 s, in steady pieces; fall silent half way through


@cache
def footprint_of(grid):
    return grid.geographic_extent


@dataclass
class Image:
    id: str
    time: str | None  # UTC
    grid: GeoBox
    bands: dict  # name: (y, x) array, masked where it is a masked array's mask; may be coarser than `grid`
    properties: dict = field(default_factory=dict)

    @property
    def milliseconds(self):
        return None if self.time is None else int(np.datetime64(self.time, "ms").astype("int64"))

    def grid_of(self, band):
        return self.grid.zoom_to(self.bands[band].shape)

    def touches(self, box):
        west, south, east, north = footprint_of(self.grid).boundingbox
        return west <= box[2] and box[0] <= east and south <= box[3] and box[1] <= north


class Refusal(Exception):
    """An HTTP status, and a message."""


class Server:
    def __init__(self):
        self.log = []  # (path, query, body)
        self.faults = []  # (part of a path, fault): each is used up by one request; None lets it through
        self.busy = self.busiest = 0
        self.delay = 0.0
        self.sent = 0  # bytes
        self._lock = threading.Lock()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.owner, self._http.handle_error = self, lambda *_: None
        self.url = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._http.shutdown()
        self._http.server_close()

    def calls(self, part=""):
        return [call for call in self.log if part in call[0]]

    def answer(self, path, query, body, headers):
        """JSON, bytes, or (status, headers, bytes)."""
        raise NotImplementedError


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        server, address = self.server.owner, urlsplit(self.path)
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "null")
        query = dict(parse_qsl(address.query))
        with server._lock:
            server.log.append((address.path, query, body))
            due = next((entry for entry in server.faults if entry[0] in address.path), None)
            fault = due and server.faults.pop(server.faults.index(due))[1]
            server.busy += 1
            server.busiest = max(server.busiest, server.busy)
        try:
            time.sleep(1.0 if fault == STALL else server.delay)
            if isinstance(fault, Refusal):
                raise fault
            reply = server.answer(address.path, query, body, self.headers)
        except Refusal as refusal:
            status, message = refusal.args
            reply = status, {}, json.dumps({"error": {"code": status, "message": message}}).encode()
        except Exception as error:
            reply = 400, {}, json.dumps({"error": {"message": f"the stand-in failed: {error!r}"}}).encode()
        finally:
            with server._lock:
                server.busy -= 1
        if fault == DROP:
            return self.connection.shutdown(socket.SHUT_RDWR)
        if not isinstance(reply, tuple):
            reply = 200, {}, reply if isinstance(reply, bytes) else json.dumps(reply).encode()
        status, headers, content = reply
        self.send_response(status)
        for name, value in (
            {"Content-Type": "application/json", "Content-Length": len(content)} | headers
        ).items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command == "HEAD":
            return
        content = content[: len(content) // 2] if fault in (CUT, HANG) else content
        with server._lock:
            server.sent += len(content)
        step = len(content) // (10 if fault == SLOW else 1) + 1
        for start in range(0, len(content), step):
            time.sleep(0.4 if fault == SLOW else 0)
            self.wfile.write(content[start : start + step])
        if fault == HANG:
            self.rfile.read(1)  # until the client gives up

    do_POST = do_HEAD = do_GET
