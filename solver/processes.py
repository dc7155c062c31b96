"""Work in another Python process. `multiprocessing` would start QGIS itself again on Windows and macOS."""

from __future__ import annotations

import errno
import json
import os
import pickle  # nosec B403 # only for a job that this program has just written
import subprocess  # nosec B404 # only to start this very Python
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

from .epanet import library
from .language import VARIABLE, language
from .storage.scratch import scratch_error, scratch_folder, writing_scratch

Job = Callable[[Callable[[], bool]], object]
"""Takes a function that tells whether to stop, and gives what JSON can hold. It must pickle."""

DEVNULL = subprocess.DEVNULL
_BOOT = (
    "import importlib, json, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.path[:] = json.loads(sys.argv[1]); importlib.import_module(sys.argv[2]).serve(sys.argv[3])"
)
"""Ctrl+C reaches the workers too. They ignore it, and stop when this process tells them to."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""The workers already share out the cores, so the linear algebra in each must not take them all."""
_NO_ROOM_BY_STATUS = {101: errno.ENOSPC, 102: errno.EDQUOT, 103: errno.EFBIG}
"""A worker that has no room to write tells it by its exit status."""


def interpreter() -> Path | None:
    """Find the Python that is running, even inside a program that embeds it.

    There `sys.executable` is the program itself, or else whichever `python3` comes first on the PATH.
    """
    program = Path(sys.executable or "")
    prefix = Path(sys.prefix)
    name = "python{}.{}".format(*sys.version_info)
    # QGIS for macOS has it beside the program, or in older releases in a folder there.
    in_application = [program.parent / name, program.parent / "bin/python3"]
    places = [prefix / "python.exe", prefix / "bin" / name, program, *in_application]
    return next((path for path in places if path.name.lower().startswith("python") and path.is_file()), None)


def home_variable(python: Path) -> dict[str, str]:
    """Tell an interpreter that lies outside its prefix where its standard library is.

    QGIS for macOS has the one in Contents/MacOS and the other in Contents/Frameworks.
    """
    return {} if python.is_relative_to(sys.prefix) else {"PYTHONHOME": sys.prefix}


def start(
    python: Path,
    arguments: Sequence[str],
    variables: Mapping[str, str],
    stdin: int,
    output: IO[bytes] | int = DEVNULL,
    folder: Path | None = None,
) -> subprocess.Popen[bytes]:
    """Start Python with no console window.

    All three streams are set, since a program with windows may have none to pass on.
    """
    return subprocess.Popen(  # nosec B603 # no shell, and the program is `interpreter()`
        [str(python), *arguments],
        stdin=stdin,
        stdout=output,
        stderr=output,
        cwd=folder,
        env={**os.environ, **home_variable(python), **variables},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


class Worker:
    """A process that does one job.

    It starts at once. It stops when its standard input closes, so it never outlives this process.
    Raises `ScratchError` if the temporary folder has no room for the job.
    """

    def __init__(self, job: Job) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._cleanup = ExitStack()
        if (python := interpreter()) is None:
            return
        with ExitStack() as stack:
            self._folder = stack.enter_context(scratch_folder())
            with writing_scratch():
                (self._folder / "job").write_bytes(pickle.dumps(job))
            arguments = ["-c", _BOOT, json.dumps(list(map(str, sys.path))), __name__, str(self._folder)]
            with suppress(OSError):  # the caller then does the job itself
                self._process = start(python, arguments, {**_ONE_THREAD, VARIABLE: language()}, stdin=subprocess.PIPE)
            self._cleanup = stack.pop_all()

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def stop(self) -> None:
        """Ask the job to end early. It may still give a result."""
        if self._process is not None and self._process.stdin is not None:
            self._process.stdin.close()

    def result(self, seconds: float) -> str | None:
        """Wait for the result, as JSON. None if the worker could not start, failed, or does not end within this time.

        Raises `ScratchError` if the temporary folder had no room for the result.
        """
        if self._process is None:
            return None
        try:
            status = self._process.wait(max(seconds, 0))
        except subprocess.TimeoutExpired:
            return None
        if status in _NO_ROOM_BY_STATUS:
            raise scratch_error(os.strerror(_NO_ROOM_BY_STATUS[status]))
        return (self._folder / "result").read_text(encoding="ascii") if status == 0 else None

    def close(self) -> None:
        """Kill the process, and remove its folder."""
        with self._cleanup:
            self.stop()
            if self._process is not None:
                self._process.kill()
                self._process.wait()


def serve(folder: str) -> None:
    """Do the job, in the worker. Its scratch files go in the folder, which is removed even if it is killed."""
    tempfile.tempdir = folder
    stopped = threading.Event()
    job: Job = pickle.loads(Path(folder, "job").read_bytes())  # nosec B301 # the parent's, in its private folder
    # macOS may let QGIS load EPANET, and not its Python. Failing before the job begins leaves the job to the caller.
    library.load()
    # On Windows, loading numpy or scipy hangs while a thread reads standard input. So the pipe is moved aside.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait_for_the_end() -> None:
        os.read(pipe, 1)
        stopped.set()

    threading.Thread(target=wait_for_the_end, daemon=True).start()
    try:
        result = job(stopped.is_set)
        Path(folder, "result").write_text(json.dumps(result), encoding="ascii")
    except OSError as error:
        sys.exit(next((status for status, number in _NO_ROOM_BY_STATUS.items() if number == error.errno), 1))
