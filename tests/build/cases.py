"""A synthetic two-sector economy, a workspace around it, and a publisher on loopback."""

import hashlib
import io
import json
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from samloom.build import build
from samloom.cli import main

CELLS = {
    ("fuel", "fuel"): 2,
    ("goods", "fuel"): 8,
    ("labour", "fuel"): 20,
    ("fuel", "goods"): 18,
    ("goods", "goods"): 42,
    ("labour", "goods"): 140,
    ("fuel", "households"): 10,
    ("goods", "households"): 150,
    ("households", "labour"): 120,
    ("tax", "labour"): 40,
    ("government", "tax"): 40,
    ("households", "government"): 40,
}
ACCOUNTS = """account,kind,role
fuel,sector,
goods,sector,
labour,factor,labour
tax,tax,income
government,government,
households,household,
"""
SOURCE = """
[source]
kind = "sam"
file = "sam.csv"
accounts = "accounts.csv"
region = "syn"
units = "billion USD"
"""
BALANCE = '[[steps]]\nstep = "balance"\n'
AGGREGATE = '[[steps]]\nstep = "aggregate"\nconcordance = "groups.csv"\n'
WITH_MODEL = '[model]\nfile = "model.toml"\n'
MODEL = """
study = "mathiesen-hakonsen"
leisure = 60.0
leisure_elasticity = 1.0
carbon = { fuel = 100.0 }
production.top = { members = ["labour", "fuel", "goods"], elasticity = 0.5 }
consumption.goods = { members = ["fuel", "goods"], elasticity = 0.5 }

[scenarios.cap]
cap = 80
"""
NOTIFY = '[notify]\nurls = ["${HOOK}"]\n'
SECRET = "s3cret-t0ken"


def sam_text(scale=1, **by_row):
    """The SAM as a long file. A keyword replaces what `goods` pays to the account of that name."""
    cells = {cell: value * scale for cell, value in CELLS.items()}
    cells |= {(row, "goods"): value for row, value in by_row.items()}
    return "row,col,value\n" + "".join(f"{r},{c},{v}\n" for (r, c), v in cells.items())


class Workspace:
    def __init__(self, folder, recipe=SOURCE):
        self.folder, self.raw, self.out = folder, folder / "raw", folder / "processed"
        self.recipe, self.store = folder / "toy.toml", self.out / "toy"
        self.write("raw/sam.csv", sam_text())
        self.write("accounts.csv", ACCOUNTS)
        self.write("groups.csv", "code,group\nfuel,all\ngoods,all\n")
        self.write("model.toml", MODEL)
        self.write("toy.toml", recipe)

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def build(self, **options):
        return build(self.recipe, raw=self.raw, out=self.out, **options)[0]

    def command(self, name, *more):
        return main([name, self.recipe, "--raw", self.raw, "--out", self.out, *more])

    def latest(self):
        marker = self.store / "LATEST"
        return marker.read_text(encoding="utf-8").strip() if marker.exists() else None

    def visible(self):
        """Every folder that a user would take for a bundle."""
        return sorted(p for p in self.store.glob("[!.]*") if p.is_dir() and p.name != "results")


def contents(folder: Path):
    """The bytes of every visible file."""
    files = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    return {name: p.read_bytes() for name, p in files.items() if "/." not in f"/{name}"}


def hook(site):
    """The address of `site` as a webhook, for the variable HOOK."""
    return site.url.replace("http", "json") + f"/{SECRET}"


def told(site):
    return [message["title"].removeprefix("samloom: ") for message in site.posted]


def download_of(site, to="sam.csv"):
    return f'[[downloads]]\nurl = "{site.url}/{to}"\nto = "{to}"\n'


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


class _Publisher(BaseHTTPRequestHandler):
    """Sends the `replies` (status, body, headers) in turn, and then `body` with an ETag.

    If `body` is a dict, it holds the files by path. As a webhook, it keeps what is `posted`.
    """

    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.trickles:
            self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 9999\r\n\r\n")
            while not self.server.closing.wait(0.1):
                self.wfile.write(b".")
            return
        if is_taken := self.server.listening and not self.server.refuses(message):
            self.server.posted.append(message)
        self.send_response(200 if is_taken else 500)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def do_GET(self):
        site = self.server
        site.requests.append((self.path, dict(self.headers)))
        body = site.body.get(self.path) if isinstance(site.body, dict) else site.body
        etag = f'"{hashlib.sha256(body or b"").hexdigest()}"'
        if site.replies:
            reply = site.replies.pop(0)
        elif body is None:
            reply = 404, b"", {}
        elif self.headers["If-None-Match"] == etag:
            reply = 304, b"", {}
        else:
            reply = 200, body, {"ETag": etag}
        if reply == "silence":
            site.closing.wait()
            return
        status, body, headers = reply
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@contextmanager
def publisher(body):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Publisher) as site:
        site.body, site.replies, site.requests, site.closing = body, [], [], threading.Event()
        site.posted, site.listening, site.trickles = [], True, False
        site.refuses = lambda message: False
        site.url = f"http://127.0.0.1:{site.server_port}"
        threading.Thread(target=site.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield site
        finally:
            site.closing.set()
            site.shutdown()
