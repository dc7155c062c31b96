"""New layers, with the type and the alias of each field that is not a plain copy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ...model.records import Row, Table
from ...text import tr
from ..schema import result_fields
from ..schema.map_issues import MapIssue, kinds
from ..schema.result_fields import ResultField


@dataclass(frozen=True, eq=False)
class MadeLayer:
    """A layer to write, with the fields that we add to it."""

    table: Table
    fields: Sequence[ResultField]


def issue_layer(problems: Sequence[MapIssue]) -> MadeLayer:
    """Make the layer of problems: a point for each, the gravest kinds first."""
    fields = (
        ResultField("level", str, tr("Level")),
        ResultField(result_fields.ISSUE_KIND, str, tr("Kind")),
        ResultField("features", str, tr("Features")),
        ResultField("metres", float, tr("Gap, length or height (m)")),
        ResultField("problem", str, tr("Problem")),
        ResultField("remedy", str, tr("What to do")),
    )
    names = [field.name for field in fields]
    known = kinds()
    rank = {name: place for place, name in enumerate(known)}
    ranked = sorted(problems, key=lambda problem: rank[problem.kind])
    rows = []
    points = shapely.points(np.reshape([problem.place or (0, 0) for problem in ranked], (-1, 2)))
    for key, (problem, point) in enumerate(zip(ranked, points), start=1):
        kind = known[problem.kind]
        metres = None if problem.metres is None else round(problem.metres, 3)
        values = (kind.level, problem.kind, problem.features, metres, problem.what, kind.remedy)
        rows.append(Row(key, dict(zip(names, values)), point if problem.place else None))
    return MadeLayer(Table("problems", names, rows), fields)
