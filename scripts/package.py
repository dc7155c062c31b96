"""Write the plugin's zip and the wheel, from the files that git tracks, as they are now."""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path

from ..plugin.installing import wntr_wheel
from ..plugin.installing.install import LIMITS
from ..plugin.installing.needs import NEEDS, numbers

ROOT = Path(__file__).resolve().parent.parent
PLUGIN = ("LICENSE", "README.md", "__init__.py", "icon.svg", "install_packages.py", "metadata.txt")
PLUGIN_FOLDERS = ("docs", "i18n", "plugin", "sample_data", "solver", "ui")
PLATFORMS = {
    "windows": ["win_amd64"],
    "macos-arm": ["macosx_14_0_arm64"],  # pip adds the earlier versions of macOS
    "macos-intel": ["macosx_14_0_x86_64"],
    "linux": ["manylinux2014_x86_64", *(f"manylinux_2_{minor}_x86_64" for minor in range(17, 29))],
}
_IN_EVERY_QGIS = {"scipy", "matplotlib", "contourpy", "cycler", "fonttools", "kiwisolver", "pillow", "pyparsing"}
_FIRST_NUMPY = {"3.9": "1.21.*", "3.10": "1.21.*", "3.11": "1.23.*", "3.12": "1.26.*"}
"""The oldest that a QGIS with each Python can have. Later Pythons have numpy 2 alone."""
_WNTR_FOR_NUMPY_1 = "wntr==1.3.2"


def tracked(root: Path) -> list[str]:
    """List the files that git tracks, less any that were deleted since."""
    names = subprocess.check_output(["git", "ls-files", "-z"], cwd=root).decode().split("\0")
    return [name for name in names if (root / name).is_file()]


def shipped(root: Path) -> list[str]:
    """List the files that go into the plugin's zip."""
    return [name for name in tracked(root) if name.split("/")[0] in PLUGIN + PLUGIN_FOLDERS]


def write_zip(root: Path, path: Path, wheels: Iterable[Path] = ()) -> Path:
    files = {name: root / name for name in shipped(root)}
    files |= {f"wheels/{wheel.name}": wheel for wheel in wheels}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, file in sorted(files.items()):
            archive.write(file, f"opus_water/{name}")
    return path


def write_wheel(root: Path, out: Path) -> Path:
    """Build the wheel from a copy of the tracked files, so that no stray file gets into it."""
    with tempfile.TemporaryDirectory() as scratch:
        for name in tracked(root):
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / name, Path(scratch, name))
        _pip("wheel", "--no-deps", "--wheel-dir", f"{scratch}/dist", scratch)
        return Path(shutil.copy(next(Path(scratch, "dist").glob("*.whl")), out))


def download(folder: Path, platform: str, python: str, numpy: str | None, is_complete: bool) -> list[Path]:
    """Download the wheels that a QGIS on another machine may lack.

    With no numpy named, take a set for the oldest and one for the newest. On that machine, pip takes what suits.
    """
    command = ["download", "--only-binary=:all:", f"--dest={folder}"]
    command += [f"--platform={tag}" for tag in PLATFORMS[platform]]
    # pip judges a requirement's conditions by this machine, and pandas asks for tzdata on Windows alone.
    wanted = ["pip", "tzdata", *(need.requirement for need in NEEDS if need.name != wntr_wheel.NAME)]
    wanted += [need.requirement for need in wntr_wheel.further_needs(numbers(python))]
    (folder / "limits.txt").write_text("\n".join(LIMITS))
    numpy_versions = [numpy] if numpy else dict.fromkeys([_FIRST_NUMPY.get(python), None])  # None is the newest
    for version in numpy_versions:
        pins = [f"--constraint={folder / 'limits.txt'}"]
        if version:
            pins.append(f"numpy=={version}")
        # Only beside numpy 1 does the installer take another wntr than that of `wntr_wheel`.
        if version is not None and version.startswith("1.") and python in _FIRST_NUMPY:
            pins.append(_WNTR_FOR_NUMPY_1)
        _pip(*command, "--python-version", python, *wanted, *pins)
    _pip(*command, *wntr_wheel.pip_arguments(numbers(python)))
    # numpy never goes in, since a second one breaks GDAL.
    left_out = {"numpy"} if is_complete else {"numpy", *_IN_EVERY_QGIS}
    return [wheel for wheel in folder.glob("*.whl") if wheel.name.split("-")[0].lower() not in left_out]


def _pip(*arguments: str) -> None:
    if subprocess.run([sys.executable, "-m", "pip", "--quiet", *arguments], stdout=sys.stderr, check=False).returncode:
        sys.exit(f"pip {arguments[0]} failed: its message is above.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run package", description=__doc__)
    add = parser.add_argument
    add("--out", type=Path, default=ROOT / "dist", metavar="FOLDER", help="default: dist/")
    add("--offline", choices=PLATFORMS, help="also write a zip that holds the wheels that QGIS lacks there")
    add("--python", metavar="X.Y", help="the version of that QGIS's Python, from its Help > About")
    add("--numpy", metavar="VERSION", help="that QGIS's numpy, for a smaller zip")
    add("--complete", action="store_true", help="with scipy and matplotlib too, for a QGIS that lacks them")
    flags = parser.parse_args()
    asks_for_offline = flags.offline or flags.python or flags.numpy or flags.complete
    if asks_for_offline and not (flags.offline and flags.python):
        parser.error("an offline zip takes both --offline and --python")
    flags.out.mkdir(parents=True, exist_ok=True)
    written = [write_zip(ROOT, flags.out / "opus_water.zip"), write_wheel(ROOT, flags.out)]
    if flags.offline:
        python = ".".join(flags.python.split(".")[:2])
        with tempfile.TemporaryDirectory() as scratch:
            wheels = download(Path(scratch), flags.offline, python, flags.numpy, flags.complete)
            written.append(write_zip(ROOT, flags.out / f"opus_water-{flags.offline}-py{python}.zip", wheels))
    for path in written:
        print(f"run: Wrote {path} ({path.stat().st_size / 1e6:.1f} MB).", file=sys.stderr)


if __name__ == "__main__":
    main()
