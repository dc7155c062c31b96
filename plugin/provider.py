"""The Processing provider `opus`."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.allocate_demands import AllocateDemands
from .algorithms.analyses.criticality import PipeCriticality
from .algorithms.analyses.fireflow import FireFlow
from .algorithms.build_network import BuildNetwork
from .algorithms.check import Check
from .algorithms.choices.front import CostResilienceFront
from .algorithms.choices.plan import PlanRenewal
from .algorithms.compare import Compare
from .algorithms.design import DesignLayers
from .algorithms.design_districts import DesignDistricts
from .algorithms.design_inp import DesignInp
from .algorithms.export_inp import ExportInp
from .algorithms.import_inp import ImportInp
from .algorithms.works.accept import Accept
from .algorithms.works.extend import Extend
from .algorithms.works.plan_sheet import PlanSheet
from .transforms import wgs84

NAME = "OPUS Water Design"
ROOT = Path(__file__).resolve().parent.parent


class OpusProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "opus"

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return QIcon(str(ROOT / "icon.svg"))

    def loadAlgorithms(self) -> None:
        wgs84()  # made now, on the main thread, since no task may make a CRS
        for algorithm in (
            DesignLayers,
            DesignInp,
            DesignDistricts,
            CostResilienceFront,
            PlanRenewal,
            Check,
            FireFlow,
            PipeCriticality,
            Compare,
            ImportInp,
            ExportInp,
            BuildNetwork,
            AllocateDemands,
            Extend,
            PlanSheet,
            Accept,
        ):
            self.addAlgorithm(algorithm())
