"""A stand-in for Nominatim and Overpass, on loopback."""

import json
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from urllib.parse import unquote_plus

from tests.network.maps import CORNERS, KM, block, elements

STREETS = elements(CORNERS, block({"oneway": "yes"}))
BUS_STOPS = elements(
    {11: (0.5, -0.01), 12: (2.01, 0.5), 13: (1, 1.01)},
    [],
    {number: {"highway": "bus_stop", "name": f"Parada nº {number}"} for number in (11, 12, 13)},
)


def place(size_km=3, geojson=None):
    side = size_km * KM
    ring = [[0, 0], [side, 0], [side, side], [0, side], [0, 0]]
    return {
        "display_name": "Blockton, Equatoria & Isles",
        "importance": 0.5,
        "lat": "0",
        "lon": "0",
        "boundingbox": ["0", str(side), "0", str(side)],
        "geojson": geojson or {"type": "Polygon", "coordinates": [ring]},
    }


@dataclass
class Reply:
    body: object = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    silent: bool = False


@dataclass
class StandIn:
    """Answers each kind of request with its replies in turn, and then repeats the last."""

    url: str = ""
    asked: list = field(default_factory=list)  # (kind, the request's text)
    replies: dict = field(
        default_factory=lambda: {
            "place": [Reply([place()])],
            "streets": [Reply({"elements": STREETS})],
            "stops": [Reply({"elements": BUS_STOPS})],
        }
    )

    def count(self, kind):
        return sum(asked == kind for asked, _ in self.asked)

    def answer(self, request):
        kind = "place" if request.startswith("/search") else "stops" if "bus_stop" in request else "streets"
        self.asked.append((kind, request))
        return self.replies[kind][min(self.count(kind), len(self.replies[kind])) - 1]


@contextmanager
def serving():
    stand_in, closing = StandIn(), Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            reply = stand_in.answer(unquote_plus(self.path + sent))
            if reply.silent:
                closing.wait(30)
                return
            body = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
            self.send_response(reply.status)
            for name, value in ({"Content-Length": len(body)} | reply.headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        stand_in.url = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield stand_in
        finally:
            closing.set()
            server.shutdown()
