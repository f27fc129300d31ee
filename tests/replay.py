"""Stand-ins for the outside services, on loopback.

They replay the recorded replies. The town, EFEHR's curves and the frame around the USGS's curve are
invented, in the shapes that other clients read.
"""

import gzip
import io
import json
import math
import re
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import parse_qsl, urlsplit

import numpy as np

LEVELS_G = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.0]
TOWN_BOUNDS = {"minlon": 13.60, "minlat": 45.92, "maxlon": 13.64, "maxlat": 45.96}
HOSTILE = '<img src=x onerror="window.hacked=1">'


@dataclass
class Reply:
    body: bytes | dict = b""
    status: int = 200
    headers: dict | None = None


def ring(lon, lat, side):
    corners = ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
    return [{"lon": lon + side * x, "lat": lat + side * y} for x, y in corners]


def way(number, lon, lat, side=1.5e-4, **tags):
    tags = {"building": "house", "building:levels": "2"} | tags
    return {"type": "way", "id": number, "geometry": ring(lon, lat, side), "tags": tags}


def area(number, name, level="8", bounds=TOWN_BOUNDS):
    tags = {"name": name, "boundary": "administrative", "admin_level": level}
    return {"type": "relation", "id": number, "bounds": bounds, "tags": tags}


def annual_rate(level_g):
    return 2e-5 * level_g**-2.5


def efehr_curves():
    points = [{"iml": g, "poe": -math.expm1(-50 * annual_rate(g))} for g in LEVELS_G]
    halved = [point | {"poe": point["poe"] / 2} for point in points]
    return {
        "curves": [
            {"aggregation_type": "ordinal", "investigation_time": 50, "points": halved},
            {"aggregation_type": "arithmetic", "investigation_time": 50, "points": points},
        ]
    }


class Services:
    """`script` is served first, in its order; `fixed` answers any path that holds its key."""

    def __init__(self, recorded):
        self.folder, self.script, self.fixed, self.asked = recorded, [], {}, []
        self.areas = [area(11, "Gorizia"), area(21, "Twin", "6"), area(22, "Twin")]
        self.buildings = [
            way(100 + n, 13.62 + n % 5 * 4e-4, 45.94 + n // 5 * 4e-4) for n in range(20)
        ]
        self.buildings[0]["tags"] |= {"name": HOSTILE, "building": "school"}

    def recorded(self, name):
        content = (self.folder / name).read_bytes()
        return gzip.decompress(content) if name.endswith(".gz") else content

    @property
    def settings(self):
        paths = {
            "overpass": "interpreter",
            "efehr": "efehr",
            "usgs_hazard": "nshmp",
            "usgs_events": "usgs",
            "ingv_events": "ingv",
            "ingv_shakemaps": "shakemaps",
        }
        return {key: f"{self.address}/{path}" for key, path in paths.items()} | {"retry_wait_s": 0}

    def config_file(self, path):
        lines = (f"{key} = {json.dumps(value)}" for key, value in self.settings.items())
        path.write_text("\n".join(["[services]", *lines]))
        return path

    def answer(self, path, query):
        if self.script:
            return self.script.pop(0)
        for part, reply in self.fixed.items():
            if part in path:
                return reply
        return getattr(self, f"_{path.split('/')[1]}")(path, query)

    def _interpreter(self, path, query):
        text = query["data"]
        if "way[building]" not in text:
            wanted = [
                each
                for each in self.areas
                if f'[name="{each["tags"]["name"]}"]' in text or f"rel({each['id']})" in text
            ]
            return Reply({"elements": wanted})
        box = re.search(r"\(([-\d.]+),([-\d.]+),([-\d.]+),([-\d.]+)\)", text)
        south, west, north, east = map(float, box.groups()) if box else (-90, -180, 90, 180)
        inside = [
            each
            for each in self.buildings
            if "geometry" not in each
            or any(
                west <= p["lon"] <= east and south <= p["lat"] <= north for p in each["geometry"]
            )
        ]
        return Reply({"elements": inside})

    def _efehr(self, path, query):
        return Reply(efehr_curves())

    def _nshmp(self, path, query):
        if ".R2" not in path:
            return Reply(status=302, headers={"Location": path.replace("2023", "2023.R2")})
        table = self.folder / "usgs/nshm_los_angeles_pga.csv"
        xs, ys = np.loadtxt(table, delimiter=",", skiprows=1).T
        data = [
            {"component": name, "values": {"xs": xs.tolist(), "ys": (share * ys).tolist()}}
            for name, share in (("Grid", 0.3), ("Total", 1))
        ]
        curves = [{"imt": {"value": "PGA"}, "data": data}]
        return Reply({"status": "success", "response": {"hazardCurves": curves}})

    def _usgs(self, path, query):
        small = json.loads(self.recorded("usgs/search.json"))
        if "eventid" not in query:
            return Reply(small)
        if (self.folder / (name := f"usgs/event_{query['eventid']}.json")).exists():
            return Reply(self.recorded(name))
        return Reply(b"Error 404: Not Found", 404)

    def _archive(self, path, query):
        name = path.rsplit("/", 1)[1]
        plain = name.removesuffix(".zip")
        content = self.recorded(f"usgs/{plain}{'.gz' * plain.endswith('.xml')}")
        if name == plain:
            return Reply(content)
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr(plain, content)
        return Reply(packed.getvalue())

    _realtime = _product = _archive

    def _ingv(self, path, query):
        header, *lines = self.recorded("ingv/events.txt").splitlines()
        wanted = [line for line in lines if line.startswith(query.get("eventid", "").encode())]
        return Reply(b"\n".join([header, *wanted])) if wanted else Reply(status=204)

    def _shakemaps(self, path, query):
        return Reply(status=404)


@contextmanager
def serving(recorded):
    services = Services(recorded)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address, size = urlsplit(self.path), int(self.headers.get("Content-Length", 0))
            query = dict(parse_qsl(address.query or self.rfile.read(size).decode()))
            services.asked.append((address.path, query, self.headers["User-Agent"]))
            reply = services.answer(address.path, query)
            body = json.dumps(reply.body).encode() if isinstance(reply.body, dict) else reply.body
            self.send_response(reply.status)
            for name, value in ({"Content-Length": len(body)} | (reply.headers or {})).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def do_POST(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        services.address = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()

        def stop():
            server.shutdown()
            server.server_close()

        services.stop = stop
        try:
            yield services
        finally:
            stop()
