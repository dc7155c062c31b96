"""Memory and open files over 200 designs in one process, through Python and through Processing. For Linux."""

from __future__ import annotations

import gc
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication, QEvent

from ..plugin.installing.dependencies import require_packages
from ..plugin.provider import OpusProvider
from .pages import publish, table

_RUNS = 200
_WARM = 20  # runs before the first reading, so that imports and caches do not count as growth
_SAMPLES = Path(__file__).resolve().parent.parent / "sample_data"
_CATALOGUE = _SAMPLES / "r28_catalogue.csv"


def main() -> None:
    application = QgsApplication([], False)
    application.initQgis()
    provider = OpusProvider()
    application.processingRegistry().addProvider(provider)
    require_packages()
    from ..solver.api import design  # only now, as in the plugin, since it imports those packages

    with tempfile.TemporaryDirectory() as folder:
        model = f"{folder}/model.gpkg"
        out = f"{folder}/out.gpkg"
        _process("importinp", INP=str(_SAMPLES / "r28.inp"), CRS="EPSG:32618", OUTPUT=model)

        def by_python() -> None:
            design(model, _CATALOGUE, 15, evaluations=20).save(f"{folder}/python.gpkg")

        def by_processing() -> None:
            layers = {role.upper(): f"{model}|layername={role}" for role in ("pipes", "nodes")}
            outputs = {"OUTPUT_PIPES": out, "OUTPUT_NODES": out, "OUTPUT_INP": f"{folder}/out.inp"}
            _process("design", **layers, CATALOGUE=str(_CATALOGUE), MIN_PRESSURE=15, EVALUATIONS=20, **outputs)

        rows = [_row("Processing", by_processing), _row("Python", by_python)]
    heads = [f"Memory (MB) after {_WARM} runs", f"After {_RUNS // 2}", f"After {_RUNS}", "Open files, likewise"]
    publish("batches.md", "endurance", table(["By", *heads], rows))


def _process(name: str, **parameters: object) -> None:
    feedback = QgsProcessingFeedback()
    algorithm = QgsApplication.processingRegistry().algorithmById(f"opus:{name}")
    if not algorithm.run(parameters, QgsProcessingContext(), feedback)[1]:
        raise RuntimeError(feedback.textLog())
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as QGIS's event loop does


def _row(name: str, run: Callable[[], None]) -> list[str]:
    """Repeat a run, and read the resident memory and the count of open files at three points."""
    memory = []
    files = []
    for number in range(1, _RUNS + 1):
        run()
        if number in (_WARM, _RUNS // 2, _RUNS):
            gc.collect()
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            memory.append(f"{pages * os.sysconf('SC_PAGE_SIZE') / 1e6:.1f}")
            files.append(str(len(list(Path("/proc/self/fd").iterdir()))))
            print(name, number, memory[-1], files[-1], flush=True)
    return [name, *memory, ", ".join(files)]
