"""The new pipes' features, and the actions of the existing ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import median_low

from ...model.errors import Caveat, Findings
from ...model.pipes.action import Action
from ...text import listing, numeral, tr
from ..conventions import Conventions
from ..features.elements import Link, Node
from .cutting import line_of
from .editor import WorksEditor
from .layout import WorksLayout
from .lines import Line, NewLines
from .options import AS_THEY_ARE, ExtendOptions

_CARRIED_WORDS = ("action", "group_id", "new_mat")
_CARRIED_SIZES = ("diameter", "min_size", "max_size")
"""What a layer of lines may say of its pipes."""


def set_existing_actions(pipes: Sequence[Link], action: str, editor: WorksEditor, findings: Findings) -> bool:
    """Give the action to each existing pipe that has none. One with no diameter cannot be kept, and stays blank.

    Return whether any existing pipe may then stay as it is.
    """
    stated = [pipe for pipe in pipes if pipe.cells.text(pipe.row, "action")]
    blank = [pipe for pipe in pipes if not pipe.cells.text(pipe.row, "action")]
    sized = [pipe for pipe in blank if pipe.cells.text(pipe.row, "diameter")]
    if others := [pipe.id for pipe in stated if pipe.rule.get("action") is not Action.KEEP]:
        message = "These existing pipes have an action of their own, so a design may change them: {pipes}."
        findings.warn(tr(message, pipes=listing(others)))
    if unsized := [pipe.id for pipe in blank if not pipe.cells.text(pipe.row, "diameter")]:
        message = "These existing pipes have no diameter, so a design sizes them: {pipes}."
        findings.warn(tr(message, pipes=listing(unsized)))
    actions = {pipe.rule.get("action") for pipe in stated}
    if sized and action != AS_THEY_ARE:
        for pipe in sized:
            editor.set_or_add(pipe, "action", action)
        findings.assume(tr('Existing pipes that get the action "{action}": {count}.', action=action, count=len(sized)))
        actions.add(Action(action))
    return not actions.isdisjoint((Action.KEEP, Action.REPLACE, Action.PARALLEL))


class PipeMaker:
    """Makes the features of the new pipes. `existing` are the model's pipes, whose conventions the new ones follow."""

    def __init__(
        self, existing: Sequence[Link], conventions: Conventions, options: ExtendOptions, editor: WorksEditor
    ) -> None:
        self._conventions = conventions
        self._options = options
        self._editor = editor
        self._states_lengths = any(pipe.states_length for pipe in existing)
        self._roughness = _usual_roughness(existing, conventions)
        self._shared = {
            name: value
            for name, value in (("minor_loss", 0), ("status", "open"))
            if editor.pipe_cells.field(name) == name  # under any other name it may have words of the user's
        }
        if conventions.model and conventions.imported:
            self._shared["model_id"] = conventions.model.id

    def make(self, layout: WorksLayout, nodes: Mapping[int, Node], lines: NewLines, findings: Findings) -> list[Link]:
        """Make a pipe for each of the layout's. A line in the layer of pipes becomes the first of its own."""
        made = []
        begun: set[Line] = set()
        features = []
        # All features are made before any is changed, since the further pieces of a line copy it as it was drawn.
        for stretch in layout.graph.pipes:
            line = lines.lines[stretch.line]
            features.append(self._feature_for(line, is_first=line not in begun))
            begun.add(line)
        for pipe, stretch in zip(features, layout.graph.pipes):
            if not pipe.cells.text(pipe.row, "id"):
                self._editor.rename(pipe)
            self._editor.redraw(pipe, *line_of(stretch.path))
            self._editor.set_ends(pipe, nodes[stretch.start], nodes[stretch.end])
            self._editor.share_minor_loss(pipe, stretch.share)
            self._set_length(pipe, lines.lines[stretch.line], stretch.share)
            self._fill_blanks(pipe)
            made.append(pipe)
        self._explain(made, findings)
        return made

    def _feature_for(self, line: Line, is_first: bool) -> Link:
        if line.link is not None and is_first:
            self._editor.links.append(line.link)
            return line.link
        pipe = self._editor.add_pipe(line.link)
        if line.link is None:
            self._carry_values(line, pipe)
        else:
            pipe.minor_loss = line.link.minor_loss
        return pipe

    def _carry_values(self, line: Line, pipe: Link) -> None:
        for name in _CARRIED_WORDS:
            if text := line.cells.text(line.row, name):
                self._editor.set_or_add(pipe, name, text)
        unit = self._conventions.units.diameter
        for name in _CARRIED_SIZES:
            if size := line.cells.number(line.row, name, "diameter", unit):
                self._editor.set_or_add(pipe, name, round(size / (pipe.cells.unit(name) or unit).si, 6))

    def _set_length(self, pipe: Link, line: Line, share: float) -> None:
        """Measure the pipe, unless the user has entered a length for a line in the layer of pipes."""
        stated = line.link and line.cells.number(line.row, "length", "length", self._editor.unit)
        pipe.length = share * stated if stated else pipe.row.shape.length
        if stated or self._states_lengths:
            self._editor.set_length(pipe, float(pipe.length))

    def _fill_blanks(self, pipe: Link) -> None:
        values = {**self._shared, "roughness": self._roughness}
        for name, value in values.items():
            if not pipe.cells.text(pipe.row, name):
                self._editor.set(pipe, name, value)
        if not (pipe.cells.text(pipe.row, "action") or pipe.row.values.get("action")):
            self._editor.set_or_add(pipe, "action", self._options.new_action)

    def _explain(self, pipes: Sequence[Link], findings: Findings) -> None:
        findings.assume(tr("The new pipes are: {pipes}.", pipes=listing(pipe.id for pipe in pipes)))
        if self._roughness is not None:
            message = "Their roughness is {value}, unless the catalogue gives that of the item that is bought."
            findings.assume(tr(message, value=numeral(self._roughness, ".4g")))
        if self._states_lengths and not self._editor.scale.is_true:
            message = "The model's drawing is not to scale, and the new pipes are measured on it. Check their lengths."
            findings.warn(Caveat(tr(message)))


def _usual_roughness(existing: Sequence[Link], conventions: Conventions) -> float | None:
    """Give the roughness that the user asks for, or else the existing pipes' median, as their field would hold it.

    It is None if they have none, since all pipes then take the default.
    """
    stated = [pipe for pipe in existing if pipe.cells.text(pipe.row, "roughness") and pipe.roughness > 0]
    if not stated:
        return None
    unit = conventions.units.roughness(conventions.formula)
    asked = conventions.reading.roughness
    roughness = median_low(pipe.roughness for pipe in stated) if asked is None else asked * unit.si
    field_unit = (stated[0].cells.unit("roughness") if unit.symbol else None) or unit
    return float(f"{roughness / field_unit.si:.12g}")
