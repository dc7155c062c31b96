"""Work in another Python process. `multiprocessing` would start QGIS itself again on Windows and macOS."""

from __future__ import annotations

import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

Job = Callable[[Callable[[], bool]], object]
"""Takes a function that tells whether to stop, and gives what JSON can hold. It must pickle."""

_BOOT = (
    "import importlib, json, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.path[:] = json.loads(sys.argv[1]); importlib.import_module(sys.argv[2]).serve(sys.argv[3])"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def interpreter() -> Path | None:
    """The Python that this one is, even inside a program that embeds it."""
    own, prefix, version = Path(sys.executable or ""), Path(sys.prefix), "python{}.{}".format(*sys.version_info)
    beside = [prefix / "python.exe", prefix / "bin" / version, own.parent / "python", own.parent / "bin" / "python3"]
    return next((path for path in (own, *beside) if path.name.lower().startswith("python") and path.is_file()), None)


class Worker:
    """It starts at once. It stops when its standard input closes, so it never outlives this process."""

    def __init__(self, job: Job) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="opus-")
        self._process: subprocess.Popen[bytes] | None = None
        if (python := interpreter()) is None:
            return
        with suppress(OSError):
            Path(self._folder.name, "job").write_bytes(pickle.dumps(job))
            self._process = subprocess.Popen(
                [python, "-c", _BOOT, json.dumps(list(map(str, sys.path))), __name__, self._folder.name],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={**os.environ, **_ONE_THREAD},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def stop(self) -> None:
        if self._process is not None and self._process.stdin is not None:
            self._process.stdin.close()

    def result(self, seconds: float) -> str | None:
        """As JSON. None if the worker could not start, failed, or does not end within this time."""
        if self._process is not None:
            with suppress(subprocess.TimeoutExpired):
                if self._process.wait(max(seconds, 0)) == 0:
                    return Path(self._folder.name, "result").read_text(encoding="ascii")
        return None

    def close(self) -> None:
        self.stop()
        if self._process is not None:
            self._process.kill()
            self._process.wait()
        self._folder.cleanup()


def serve(folder: str) -> None:
    """The worker's side. Its scratch files go in the folder, which is removed even if it is killed."""
    tempfile.tempdir, stopped = folder, threading.Event()
    job: Job = pickle.loads(Path(folder, "job").read_bytes())

    def wait_for_the_end() -> None:
        os.read(0, 1)
        stopped.set()

    threading.Thread(target=wait_for_the_end, daemon=True).start()
    Path(folder, "result").write_text(json.dumps(job(stopped.is_set)), encoding="ascii")
