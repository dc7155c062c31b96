"""The view of the pipes' criticality: the worst outages, and who suffers in each."""

from __future__ import annotations

from collections import Counter

from ...solver.model.results.criticality import Criticality, OutageEffect, OutageStatus
from ...solver.text import listing, numeral, tr
from .view import CUT_OFF, MOST_LISTED, OUT, SHORT, Detail, Group, Mark, Ranking, View, amount, figure

_SEGMENT = " "
"""Goes before a segment's name among the ids of pipes, none of which starts with a space."""


class OutageView(View):
    result: Criticality

    def __post_init__(self) -> None:
        super().__post_init__()
        result = self.result
        worst_first = result.worst_first
        places = {effect: rank for rank, effect in enumerate(worst_first)}
        # A segment can be chosen by itself too, since each of its pipes may lie in a worse one as well.
        self._effects = {**result.pipes, **{_key(effect): effect for effect in worst_first}}
        self._outage_counts = Counter(pipe for effect in worst_first for pipe in effect.outage.pipes)
        self.ranks = {name: places[effect] for name, effect in self._effects.items()}
        harmful = [effect for effect in result.taken_out if effect.status is not OutageStatus.HARMLESS]
        headers = (
            tr("Segment") if result.has_segments else tr("Pipe"),
            tr("Cut off ({unit})", unit=self.units.flow.symbol),
            tr("Junctions short"),
        )
        self.worst = Ranking(headers, [(_key(effect), self._row(effect)) for effect in harmful[:MOST_LISTED]])

    def _row(self, effect: OutageEffect) -> tuple[str, ...]:
        unit = self.units.flow
        short = effect.status.title if effect.short_count is None else numeral(effect.short_count, ",")
        return effect.outage.name, figure(effect.cut_off_demand / unit.si, unit), short

    def detail(self, name: str) -> Detail:
        effect = self._effects[name]
        outage = effect.outage
        pipes = [Mark(pipe, self.links[pipe]) for pipe in outage.pipes]
        groups = [Group(OUT, tr("Out of service"), pipes, is_lines=True), self._cut_off(effect), self._short(effect)]
        lines = []
        if outage.is_segment:
            title = tr("With segment {name} out", name=outage.name)
            lines.append(tr("These pipes lie in it, wholly or in part: {pipes}.", pipes=listing(outage.pipes)))
        else:
            title = tr("With pipe {id} out", id=outage.name)
        if self._outage_counts[name] > 1:
            lines.append(tr("Pipe {id} lies in more than one segment. This is the worst of them.", id=name))
        return Detail(title, [*lines, *self._remarks(effect)], [group for group in groups if group.marks])

    def _cut_off(self, effect: OutageEffect) -> Group:
        """Mark the junctions that are cut off, the largest demand first."""
        unit = self.units.flow
        demands = sorted(self.result.cut_off_demands(effect).items(), key=lambda entry: -entry[1])
        marks = [Mark(node, self.nodes[node], None, demand / unit.si) for node, demand in demands]
        flow = amount(effect.cut_off_demand, unit)
        title = tr("Junctions cut off: {count:,}, with {flow}", count=len(marks), flow=flow)
        return Group(CUT_OFF, title, marks, is_listed=True)

    def _short(self, effect: OutageEffect) -> Group:
        """Mark the junctions that fall short, the lowest first."""
        units = self.units
        index = self.result.problem.network.node_index
        demands = (self.result.demands / units.flow.si).tolist()
        pressures = sorted(self.result.short_pressures(effect).items(), key=lambda entry: entry[1])
        marks = [
            Mark(node, self.nodes[node], pressure / units.pressure.si, demands[index[node]])
            for node, pressure in pressures
        ]
        title = tr("Junctions short of pressure: {count:,}", count=len(marks))
        return Group(SHORT, title, marks, is_listed=True)

    def _remarks(self, effect: OutageEffect) -> list[str]:
        """Say what the lists of junctions do not."""
        if effect.status is OutageStatus.CLOSED:
            return [tr("It is already closed, or is not built, so it was not taken out.")]
        if effect.status is OutageStatus.UNSOLVED:
            return [tr("EPANET does not converge, so it is NOT known who falls short.")]
        lines = [tr("No one suffers.")] if effect.status is OutageStatus.HARMLESS else []
        if effect.lowest_pressure is not None:
            pressure = amount(effect.lowest_pressure, self.units.pressure)
            message = "Of the junctions that are still supplied, the lowest is {id}, with {pressure}."
            lines.append(tr(message, id=effect.lowest_node, pressure=pressure))
            if effect.lowest_pressure < 0:
                lines.append(tr("A pressure below 0 means that the demand cannot be met."))
        if always := self.result.short_without_outage.keys() & self.result.short_pressures(effect).keys():
            lines.append(tr("Junctions that are short even with no pipe out: {count:,}.", count=len(always)))
        return lines


def _key(effect: OutageEffect) -> str:
    outage = effect.outage
    return _SEGMENT + outage.name if outage.is_segment else outage.name
