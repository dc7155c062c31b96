"""Installing with no desktop: the command that a message shows, and what it runs."""

from __future__ import annotations

import argparse
import getpass
import os
import shlex
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from ...solver.model.errors import OpusError
from ...solver.processes import home_variable, interpreter
from ...solver.text import tr
from . import needs
from .install import install
from .pip import Proxy, Source


def command_for(profile: Path, proxy: Proxy | None) -> str:
    """Write the command that installs the packages, for this machine's shell. It never holds a password."""
    python = interpreter()
    words = [str(python or "python3"), str(needs.BUNDLED_WHEELS.with_name("install_packages.py")), str(profile)]
    if needs.BUNDLED_WHEELS.is_dir():
        words += ["--wheels", str(needs.BUNDLED_WHEELS)]
    elif proxy is not None:
        words += ["--proxy", proxy.address, *(["--proxy-user", proxy.user] if proxy.user else [])]
        words += [word for host in proxy.bypassed for word in ("--no-proxy", host)]
    if os.name == "nt":
        return " ".join(f'"{word}"' for word in words)
    variables = home_variable(python) if python else {}
    return " ".join([*(f"{name}={shlex.quote(value)}" for name, value in variables.items()), shlex.join(words)])


def main(arguments: Sequence[str] | None = None) -> int:
    """Install what is missing, and return the exit status."""
    parser = argparse.ArgumentParser(
        description=tr("Install the Python packages that OPUS Water Design needs in QGIS.")
    )
    add = parser.add_argument
    add("profile", type=Path, help=tr("the folder of the QGIS profile"))
    add("--wheels", type=Path, metavar="FOLDER", help=tr("install from these wheels, with no network"))
    add("--proxy", metavar="URL", help=tr("such as http://proxy:8080"))
    add("--proxy-user", default="", metavar="NAME", help=tr("the password is asked for, or is in OPUS_PROXY_PASSWORD"))
    add("--no-proxy", action="append", default=[], metavar="HOST", help=tr("a host that is reached directly"))
    options = parser.parse_args(arguments)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a scheduler's stop also tidies up
    folder = needs.folder_in(options.profile.absolute())
    needs.activate(folder)
    try:
        if needs.unmet():
            install(folder, Source(options.wheels, _proxy(options)), report=lambda _, step: _say(step))
    except OpusError as error:
        _say(str(error))
        return 1
    except KeyboardInterrupt:
        return 130  # as a shell reports Ctrl-C
    _say(tr("QGIS has all the packages that OPUS Water Design needs."))
    return 0


def _proxy(options: argparse.Namespace) -> Proxy | None:
    if not options.proxy:
        return None
    password = os.environ.get("OPUS_PROXY_PASSWORD")
    if options.proxy_user and password is None:
        if not sys.stdin.isatty():
            raise OpusError(tr("Put the proxy's password in the variable OPUS_PROXY_PASSWORD, and run this again."))
        password = getpass.getpass(tr("The proxy's password for {user}: ", user=options.proxy_user))
    address = options.proxy if "://" in options.proxy else f"http://{options.proxy}"
    return Proxy(address, options.proxy_user, password or "", tuple(options.no_proxy))


def _say(text: str) -> None:
    sys.stderr.write(text + "\n")
