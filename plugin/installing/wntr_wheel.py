"""A wheel of wntr for a QGIS that none of its releases declares support for.

wntr 1.3.2 asks for numpy 1, later releases for numpy 2.2.6, and none is built for Python 3.14. Yet the parts that the
solver uses, the writer of models and the EPANET library, depend on neither.
"""

from __future__ import annotations

from pathlib import Path

from .needs import Need

NAME = "wntr"
_OLDEST_PYTHON = (3, 10)
"""Python 3.9 takes this wheel too, since the modules compiled for 3.9 would load, and fail beside numpy 2."""
_NEWEST_PYTHON = (3, 13)

_EXTENSIONS = {
    "sim/aml/_evaluator.py": ("Evaluator",),
    "sim/network_isolation/_network_isolation.py": ("check_for_isolated_junctions", "get_long_size"),
}
"""The compiled modules of wntr's simulator, and the names that `import wntr` takes from them."""
_PLACEHOLDER = """\
# Written by OPUS Water Design in place of a module that was compiled for another Python.
def {name}(*arguments):
    raise RuntimeError("This copy of wntr has no WNTRSimulator for this version of Python. Use EpanetSimulator.")
"""


def further_needs(python: tuple[int, ...]) -> list[Need]:
    """List what wntr needs and the solver does not: before Python 3.12, all but wntr 1.5 import `pkg_resources`."""
    return [Need("setuptools", "1")] if python < (3, 12) else []


def pip_arguments(python: tuple[int, ...]) -> list[str]:
    """Ask pip for the wheel of the nearest Python that has one, whatever numpy it declares."""
    nearest = min(max(python, _OLDEST_PYTHON), _NEWEST_PYTHON)
    # These releases were tried in this way. 1.4 has wheels for older Macs, and neither it nor 1.5 runs on Python 3.9.
    releases = ">=1.4,<1.6" if python >= _OLDEST_PYTHON else "==1.3.2"
    return ["--no-deps", "--python-version", "{}.{}".format(*nearest), NAME + releases]


def write_placeholders(folder: Path) -> None:
    """Let the wntr in this folder be imported by any Python. One that can load the compiled modules prefers them."""
    for module, names in _EXTENSIONS.items():
        source = "".join(_PLACEHOLDER.format(name=name) for name in names)
        (folder / NAME / module).write_text(source, encoding="ascii")
