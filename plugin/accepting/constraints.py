"""The constraints that fields have in QGIS. Forms enforce them, but an edit by a program is not held to them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from qgis.core import QgsFeature, QgsFieldConstraints, QgsVectorLayer, QgsVectorLayerUtils

from ...solver.model.errors import Fault
from ...solver.text import tr
from ..passwords import name_of
from .changes import PipeChanges

HARD = QgsFieldConstraints.ConstraintStrength.ConstraintStrengthHard
SOFT = QgsFieldConstraints.ConstraintStrength.ConstraintStrengthSoft
# A database judges its own constraints. QGIS misreads some: it takes a partial index for a unique field.
_OF_LAYER = QgsFieldConstraints.ConstraintOrigin.ConstraintOriginLayer
_UNIQUE = QgsFieldConstraints.Constraint.ConstraintUnique


def broken_constraints(layer: QgsVectorLayer, pipes: Sequence[PipeChanges], strength: object) -> Iterator[Fault]:
    """Find the constraints of this strength that the changes would break. Those that are broken already are left."""
    fields = layer.fields()
    constrained = {index for index, field in enumerate(fields) if field.constraints().constraints()}
    # An expression may read any field, so a change to another can break it.
    with_expression = {index for index in constrained if fields[index].constraints().constraintExpression()}
    unique = {index for index in constrained if _is_unique(fields[index].constraints(), strength)}
    new_values = Counter((change.field.index, change.new) for pipe in pipes for change in pipe.changes)
    for pipe in pipes:
        changed = {change.field.index: change.new for change in pipe.changes}
        after = QgsFeature(pipe.feature)
        for index, value in changed.items():
            after.setAttribute(index, value)
        for index in sorted(with_expression | constrained.intersection(changed)):
            errors = _errors(layer, after, index, strength)
            if errors and index not in changed and _errors(layer, pipe.feature, index, strength):
                continue
            if index in unique and index in changed and new_values[index, changed[index]] > 1:
                errors = [tr("several pipes would get the same value, and it must be unique")]
            if errors:
                problem = tr("Its constraint in QGIS is not met: {reason}.", reason="; ".join(errors))
                yield Fault(problem, name_of(layer), pipe.label, fields[index].name())


def _is_unique(constraints: QgsFieldConstraints, strength: object) -> bool:
    return constraints.constraintOrigin(_UNIQUE) == _OF_LAYER and constraints.constraintStrength(_UNIQUE) == strength


def _errors(layer: QgsVectorLayer, feature: QgsFeature, index: int, strength: object) -> list[str]:
    return QgsVectorLayerUtils.validateAttribute(layer, feature, index, strength, _OF_LAYER)[1]
