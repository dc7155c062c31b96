"""A search of the dock's own, on the layers and the criteria of `opus:design`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ...plugin.algorithms.base import Parameters, log
from ...plugin.algorithms.design import DesignLayers
from ...plugin.algorithms.inputs import ParameterValues
from ...plugin.progress import watcher_for


@dataclass(frozen=True)
class Search:
    """The two steps that every entrance takes, as `api.load` and `api.run` are for a design. Both run in a task."""

    load: Callable[..., Any]
    """Takes the source, the criteria and the keyword `cancelled`, and gives a job."""
    run: Callable[..., Any]
    """Takes the job, the settings and a watcher."""


class Searching(DesignLayers):
    """Reads its input as a design does. It writes nothing: what the search finds is its `result`."""

    def __init__(self, search: Search) -> None:
        super().__init__()
        self._search = search

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        values = ParameterValues(self, parameters, context)
        criteria = values.criteria()
        settings = values.settings()
        self.job = job = self._search.load(values.source(), criteria, cancelled=feedback.isCanceled)
        log(feedback, job.problem.assumptions, job.problem.warnings)
        # The notes on how the layers were copied are in the log already. The report needs them too.
        problem = replace(job.problem, assumptions=(*self.inputs.notes, *job.problem.assumptions))
        self.result = self._search.run(replace(job, problem=problem), settings, watcher_for(feedback, self.trail))
        return {}
