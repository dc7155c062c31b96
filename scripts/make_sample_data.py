"""Write sample_data/. Run it in the oldest QGIS, so that the project opens in all:

OPUS_QGIS=system ./run python -m opus_water.scripts.make_sample_data
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsLineSymbol, QgsMarkerSymbol, QgsProject, QgsReferencedRectangle, QgsVectorLayer

from ..solver.gis.schema.model_tables import write_model_tables
from ..ui.state.store import EASY_TO_BUILD, Store
from .draw_map import hydrant_layer
from .fittings import fittings
from .planned_town import CRITERIA, planned_catalogue, planned_model, planned_town
from .processing_model import write_models
from .r28 import r28_catalogue, r28_inp
from .survey import survey, write_dem
from .town import town
from .us_town import subdivision, us_prices, us_town_inp, write_us_dem
from .valley import valley_inp

FOLDER = Path(__file__).resolve().parent.parent / "sample_data"
_SIZES = (57.0, 67.8, 81.4, 99.4, 126.6, 144.6, 180.8, 226.2, 285.0, 361.8)  # inner diameters, mm


def main() -> None:
    (FOLDER / "r28.inp").write_text(r28_inp())
    (FOLDER / "r28_catalogue.csv").write_text(r28_catalogue())
    (FOLDER / "valley.inp").write_text(valley_inp())
    prices = "".join(f"{size},{_price(size):.2f}\n" for size in _SIZES)
    (FOLDER / "catalogue.csv").write_text("diameter_mm,cost_per_m\n" + prices)
    (FOLDER / "pvc_catalogue.csv").write_text(planned_catalogue(_price))
    _write_layers(FOLDER / "town.gpkg", town(), has_index=True)
    _write_layers(FOLDER / "planned_town.gpkg", planned_town(), has_index=True)
    write_model_tables(FOLDER / "planned_town.gpkg", planned_model())
    _write_layers(FOLDER / "town_survey.gpkg", survey())
    _write_layers(FOLDER / "town_fittings.gpkg", fittings())
    write_dem(FOLDER / "town_dem.tif")
    (FOLDER / "us_town.inp").write_text(us_town_inp())
    (FOLDER / "us_prices.csv").write_text(us_prices())
    _write_layers(FOLDER / "us_subdivision.gpkg", subdivision())
    write_us_dem(FOLDER / "us_dem.tif")
    application = QgsApplication([], False)
    application.initQgis()
    _write_project(FOLDER / "town.qgs")
    write_models(FOLDER)
    application.exitQgis()


def _price(bore: float) -> float:
    """Make up the price of a metre of pipe, from its inner diameter in mm."""
    return 14 + 0.009 * bore**1.67


def _write_layers(path: Path, frames: dict[str, Any], has_index: bool = False) -> None:
    path.unlink(missing_ok=True)
    options = {"SPATIAL_INDEX": "YES" if has_index else "NO"}
    for name, frame in frames.items():
        frame.to_file(path, layer=name, dataset_options={"VERSION": "1.2"}, layer_options=options)


def _write_project(path: Path) -> None:
    """Write the sample town's project, with the dock's settings filled in."""
    project = QgsProject.instance()
    project.setFileName(str(path))
    project.setTitle("Sample town")
    store = Store(project)
    store.replace({EASY_TO_BUILD: "true"})
    symbols = {
        "contours": QgsLineSymbol.createSimple({"color": "#dfd3bf", "width": "0.2"}),
        "pipes": QgsLineSymbol.createSimple({"color": "#5b7c99", "width": "0.4"}),
        "nodes": QgsMarkerSymbol.createSimple({"color": "#5b7c99", "size": "1.3", "outline_style": "no"}),
    }
    for name, symbol in symbols.items():
        layer = QgsVectorLayer(f"{FOLDER / 'planned_town.gpkg'}|layername={name}", name, "ogr")
        layer.renderer().setSymbol(symbol)
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
        if name != "contours":
            store.set(**{name.upper(): layer.id()})
    hydrants = hydrant_layer(str(FOLDER / "planned_town.gpkg"), "hydrants")
    project.addMapLayer(hydrants, False)
    project.layerTreeRoot().insertLayer(1, hydrants)
    project.setCrs(layer.crs())
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(layer.extent().buffered(90), layer.crs()))
    store.set(CATALOGUE={"use": "file", "file": str(FOLDER / "pvc_catalogue.csv")}, **CRITERIA)
    project.write()
    project.clear()
    path.with_name(path.name + "~").unlink(missing_ok=True)  # QGIS's backup
    # QGIS records who saved the project, which has no place in a sample.
    path.write_text(re.sub(r' saveUser(Full)?="[^"]*"|(?<=<author>)[^<]*', "", path.read_text()))


if __name__ == "__main__":
    main()
