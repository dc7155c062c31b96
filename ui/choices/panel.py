"""What a front and a plan each put on the tab Choices."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...solver.model.inputs.progress import Progress, Watcher
from ...solver.text import tr
from ..handing_in.saving import usual_folder
from ..state.handing_in.title_block import stored_title_block
from ..state.layers import protected_files
from ..state.search import Search
from .basis import Scope
from .chooser import Chooser, Found


class Panel:
    """One entry of the tab's drop-down. The tab shows its `form` above the button, and its `result` below."""

    title: str
    action: str
    """The text of the button."""
    scope: Scope
    form: QWidget
    result: QWidget
    """It is hidden unless there is a result that is up to date."""
    live: QWidget | None = None
    """Above the `result`, and shown during the search too."""

    def __init__(self, chooser: Chooser) -> None:
        self.chooser = chooser
        self.session = chooser.session

    def search(self) -> Search:
        """Make the search that the form asks for. Raises `InputError`."""
        raise NotImplementedError

    def refresh(self, found: Found | None) -> None:
        """Show the form, and this result in the tab and on the map. With None, leave the map as it was.

        It is called at every change in the dock, mostly with the same result as before.
        """
        raise NotImplementedError

    def verdict(self, found: Found) -> tuple[str, str, str]:
        """Give the banner's tone, title and detail."""
        raise NotImplementedError

    def show_progress(self, trail: list[Progress], currency: str) -> str:
        """Show how the search is going, and give the banner's detail. The `trail` is not empty."""
        raise NotImplementedError

    def save_account(self, save: Callable[..., None], result: object, name: str) -> None:
        """Save a report or a spreadsheet, with the project's title block. `save` is the API's function for it."""
        kinds = tr("Web pages (*.html)") if name.endswith(".html") else tr("Spreadsheets (*.xlsx)")
        protected = protected_files(self.session.project)
        block = stored_title_block(self.session.store)
        self._save(name, kinds, lambda path: save(result, path, protected, block))

    def save_layers(self, save: Callable[..., object], result: object, found: Found, name: str) -> None:
        """Save a GeoPackage or a CSV file, by the API's function for it."""
        protected = protected_files(self.session.project)
        write = partial(save, result, found.converted, found.crs.toWkt() or None, inputs=protected)
        self._save(name, "GeoPackage (*.gpkg);;CSV (*.csv)", write, opens=False)

    def _save(self, name: str, kinds: str, write: Callable[[Path], object], opens: bool = True) -> None:
        """Ask for a file, whose `name` follows the project's. Write it in the background, and then open it."""
        start = usual_folder(self.session) / f"{self.session.project.baseName() or 'opus'}_{name}"
        chosen = QFileDialog.getSaveFileName(self.result, self.title, str(start), kinds)[0]
        if not chosen:
            return
        path = Path(chosen if Path(chosen).suffix else chosen + start.suffix)

        def work(_: Watcher) -> Path:
            # geopandas calls pyproj, which crashes QGIS when one of Qt's pooled threads calls it in a second task.
            with ThreadPoolExecutor(max_workers=1) as fresh_thread:
                fresh_thread.submit(write, path).result()
            return path

        def take(written: Path | None) -> None:
            if written is None:
                return
            self.chooser.told.emit(tr('Saved as "{path}".', path=written))
            if opens:
                QDesktopServices.openUrl(QUrl.fromLocalFile(str(written)))

        self.chooser.work(tr('Saving "{name}"', name=path.name), work, take)
