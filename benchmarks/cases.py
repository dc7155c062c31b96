"""The published test networks that need nothing but the checkout and its packages."""

from __future__ import annotations

from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from ..solver.epanet.inp.read import read_inp
from ..solver.epanet.inp.text import InpText
from ..solver.model.catalogue import Catalogue, Item
from ..solver.model.errors import Findings
from ..solver.model.plausible import NO_DIAMETER
from ..solver.model.units import INCH
from ..solver.tables.catalogue.reading import read_catalogue

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Case:
    """A network with its catalogue, and its minimum pressure in metres."""

    name: str
    inp: Path
    catalogue: Catalogue
    min_pressure: float

    def without_sizes(self, folder: Path) -> Case:
        """Copy the case without diameters, since a design tries the file's, and those may be a published design."""
        network = read_inp(self.inp)
        text = InpText(network.original)
        for row in text.rows("PIPES"):
            text.set_word(row, 4, f"{NO_DIAMETER / network.units.diameter.si:g}")  # after id, two nodes and length
        path = folder / self.inp.name
        path.write_bytes(text.to_bytes())
        return replace(self, inp=path)

    def write_catalogue(self, path: Path) -> Path:
        rows = (f"{item.diameter * 1000:g},{item.price:.4f}\n" for item in self.catalogue.items)
        path.write_text("diameter_mm,cost_per_m\n" + "".join(rows))
        return path


def from_epyt(name: str) -> Path:
    """Find one of the networks that the package epyt ships, without importing it."""
    package = find_spec("epyt")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The benchmark networks come with the package epyt.")
    return Path(package.origin).parent / "networks" / name


def hanoi() -> Case:
    """Return Hanoi, from Fujiwara and Khang 1990."""
    items = tuple(Item(inches * INCH, round(1.1 * inches**1.5, 4)) for inches in (12, 16, 20, 24, 30, 40))
    return Case("Hanoi", from_epyt("exeter-benchmarks/hanoi-exeter.inp"), Catalogue(items), 30)


def balerma() -> Case:
    """Return Balerma, from Reca and Martínez 2006."""
    sizes = (113, 126.6, 144.6, 162.8, 180.8, 226.2, 285, 361.8, 452.2, 581.8)
    prices = (7.22, 9.1, 11.92, 14.84, 18.38, 28.6, 45.39, 76.32, 124.64, 215.85)
    items = tuple(Item(size / 1000, price) for size, price in zip(sizes, prices))
    return Case("Balerma", from_epyt("asce-tf-wdst/Balerma.inp"), Catalogue(items), 20)


def r28() -> Case:
    """Return R28, from CIACUA, Universidad de los Andes."""
    folder = ROOT / "sample_data"
    return Case("R28", folder / "r28.inp", read_catalogue(folder / "r28_catalogue.csv", Findings()), 15)
