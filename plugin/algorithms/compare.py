"""The algorithm `opus:compare`."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ...solver.model.inputs.criteria import CRITERIA
from ...solver.model.inputs.options import PAPER_SEARCHES, SEARCHES
from ...solver.text import tr
from ..outputs.destinations import validate_outputs
from ..progress import watcher_for
from .base import Algorithm, Parameters, log
from .inputs import ParameterValues
from .parameters import add, add_budget, add_criteria, add_inp, add_layers, add_options


class Compare(Algorithm):
    def name(self) -> str:
        return "compare"

    def displayName(self) -> str:
        return tr("Compare methods")

    def shortDescription(self) -> str:
        return tr("Runs OPUS and the chosen searches on one network, and tabulates and plots them.")

    def shortHelpString(self) -> str:
        return tr(
            "Designs one network by OPUS alone, and then by each chosen search with each seed and the same budget. "
            "Give an EPANET file, or pipe and node layers.\n"
            "The table has a row for each run: cost, evaluations, lowest pressure, resilience, and the difference "
            "from OPUS. The plot shows each run's best cost against its evaluations.\n"
            "An option applies to the methods that have it. Cancelling keeps the runs that have ended."
        )

    def initAlgorithm(self, _: object = None) -> None:
        add_inp(self, optional=True)
        add_layers(self, optional=True)
        # The published methods, OPUS among them, choose one size for each pipe, and nothing else.
        names = [name for name, criterion in CRITERIA.items() if criterion.page not in ("builder", "scheme")]
        names.remove("budget")
        add_criteria(self, names, has_selection=True)
        methods = QgsProcessingParameterEnum(
            "METHODS", tr("Methods"), list(SEARCHES), True, list(PAPER_SEARCHES), usesStaticStrings=True
        )
        add(self, methods, tr("OPUS alone is always run."))
        add(self, QgsProcessingParameterString("SEEDS", tr("Seeds"), "1"), tr("For example: 1-10, or 1, 4, 7"))
        add_budget(self, advanced=False)
        add_options(self)
        tables = tr("Tables (*.csv)")
        add(self, QgsProcessingParameterFileDestination("OUTPUT_TABLE", tr("Table"), tables, optional=True))
        pictures = tr("PNG pictures (*.png);;SVG pictures (*.svg);;PDF files (*.pdf)")
        add(self, QgsProcessingParameterFileDestination("OUTPUT_PLOT", tr("Plot"), pictures, optional=True))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...solver import api

        values = ParameterValues(self, parameters, context)
        criteria = values.criteria()
        table = values.output_file("OUTPUT_TABLE")
        picture = values.output_file("OUTPUT_PLOT")
        if picture is not None:
            api.validate_plot(picture)
        validate_outputs([table, picture], values.input_files(), self.snapshots())
        seeds = api.parse_seeds(values.text("SEEDS"))
        problem = api.load(values.source(), criteria, True, feedback.isCanceled).problem
        log(feedback, problem.assumptions, problem.warnings)
        runs = api.compare(problem, values.methods(), seeds, *values.budget(), values.options(), watcher_for(feedback))
        if not runs:
            return {}  # cancelled before any run ended: an earlier table is not to be replaced by an empty one
        log(feedback, api.describe_comparison(runs))
        api.save_comparison(runs, table, picture)
        files = {"OUTPUT_TABLE": table, "OUTPUT_PLOT": picture}
        return {name: str(path) for name, path in files.items() if path is not None}
