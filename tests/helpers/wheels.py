"""Tiny wheels, and a proxy on this machine that serves them as an index."""

import base64
import os
import sys
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

from opus_water.plugin.installing import needs
from opus_water.plugin.installing.needs import Need


def write_wheel(folder, name, version, *requires, code="", tag="py3-none-any", modules=()):
    folder.mkdir(exist_ok=True)
    path, info = folder / f"{name}-{version}-{tag}.whl", f"{name}-{version}.dist-info"
    lines = [
        "Metadata-Version: 2.1",
        f"Name: {name}",
        f"Version: {version}",
        *(f"Requires-Dist: {r}" for r in requires),
    ]
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr(f"{name}/__init__.py", f"__version__ = {version!r}\n{code}\n")
        for module in modules:
            wheel.writestr(f"{name}/{module}", "")
        wheel.writestr(f"{info}/METADATA", "\n".join(lines) + "\n")
        wheel.writestr(f"{info}/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n")
        wheel.writestr(f"{info}/RECORD", "")
    return path


@contextmanager
def lacking(monkeypatch, tmp_path):
    """A Python that needs opus_pipes 2, and has opus_arrays 1 as QGIS has numpy. Gives a folder of wheels."""
    site, wheels = tmp_path / "own", tmp_path / "wheels ñ"
    zipfile.ZipFile(write_wheel(wheels, "opus_arrays", "1.0")).extractall(site)
    write_wheel(wheels, "opus_arrays", "2.0")
    write_wheel(wheels, "opus_tables", "1.0")
    write_wheel(wheels, "setuptools", "80")  # for a Python that has none, or a later one than the installer allows
    write_wheel(wheels, "opus_pipes", "2.0", "opus_arrays", "opus_tables", code="import opus_arrays, opus_tables")
    write_wheel(wheels, "opus_pipes", "3.0", "opus_arrays>=2")
    monkeypatch.setattr(sys, "path", [*sys.path, str(site)])
    monkeypatch.setattr(needs, "NEEDS", (Need("opus_arrays", "1"), Need("opus_pipes", "2")))
    monkeypatch.delenv("PIP_EXTRA_INDEX_URL", raising=False)
    monkeypatch.setenv("PIP_FIND_LINKS", wheels.as_uri())
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_INDEX_URL", wheels.as_uri())
    monkeypatch.setenv("PIP_RETRIES", "0")
    yield wheels
    for name in ("opus_arrays", "opus_pipes", "opus_tables"):
        sys.modules.pop(name, None)


@contextmanager
def proxied_index(wheels, login):
    """Gives its port, and the list of what was asked of it as a proxy. It answers nobody else."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.headers["Proxy-Authorization"] != "Basic " + base64.b64encode(login.encode()).decode():
                self.send_error(407)
                return
            asked.append(self.path)
            name = urlsplit(self.path).path.strip("/").split("/")[-1]
            links = [
                f'<a href="/{wheel.name}">{wheel.name}</a>' for wheel in wheels.glob(f"{name.replace('-', '_')}-*")
            ]
            body = (wheels / name).read_bytes() if name.endswith(".whl") else "".join(links).encode()
            self.send_response(200)
            self.send_header("Content-Type", "application/zip" if name.endswith(".whl") else "text/html")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server.server_port, asked
        server.shutdown()
