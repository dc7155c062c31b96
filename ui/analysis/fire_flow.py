"""The view of the fire flows: the weakest hydrants, and what limits each."""

from __future__ import annotations

from ...plugin.layer_files import geometry_of
from ...solver.gis.schema.analysis_fields import available_as_shown, available_decimals, flow_class
from ...solver.model.results.fire_flow import FireFlows, FlowLimit, HydrantFlow
from ...solver.text import numeral, tr
from .view import HYDRANT, LIMIT, MOST_LISTED, Detail, Group, Mark, Ranking, View, amount, figure, in_unit


class FireFlowView(View):
    result: FireFlows

    def __post_init__(self) -> None:
        super().__post_init__()
        hydrants = self.result.worst_first
        points = {hydrant.id: hydrant.point for hydrant in hydrants if hydrant.point is not None}
        self._points = {name: geometry_of(point.row.drawn) for name, point in points.items()}
        # The junction that was added for a point may be what limits another hydrant.
        self._junctions = {**{point.junction: self._points[name] for name, point in points.items()}, **self.nodes}
        self.point_ids = {point.row.key: name for name, point in points.items()}
        self.ranks = {hydrant.id: rank for rank, hydrant in enumerate(hydrants)}
        unit = self.units.flow.symbol
        headers = (tr("Hydrant"), tr("Gives ({unit})", unit=unit), tr("Needs ({unit})", unit=unit))
        self.worst = Ranking(headers, [(hydrant.id, self._row(hydrant)) for hydrant in hydrants[:MOST_LISTED]])

    def _row(self, hydrant: HydrantFlow) -> tuple[str, ...]:
        unit = self.units.flow
        name = {True: "✓ ", False: "✗ ", None: ""}[hydrant.passes] + hydrant.id
        at_least = "≥ " if hydrant.may_give_more else ""
        return name, at_least + self._available(hydrant), figure(in_unit(hydrant.required, unit), unit)

    def _available(self, hydrant: HydrantFlow) -> str:
        """Write the available flow as the map's label has it."""
        unit = self.units.flow
        return numeral(available_as_shown(hydrant.available, unit) / unit.si, f",.{available_decimals(unit)}f")

    def detail(self, name: str) -> Detail:
        hydrant = self.result.by_id[name]
        shape = self.nodes[name] if hydrant.point is None else self._points[name]
        groups = [Group(HYDRANT, tr("The open hydrant"), [Mark(name, shape)])]
        if (where := hydrant.limited_by) is not None:
            is_pipe = hydrant.limit is FlowLimit.VELOCITY
            title = tr("The pipe that limits it") if is_pipe else tr("The junction that limits it")
            shapes = self.links if is_pipe else self._junctions
            groups.append(Group(LIMIT, title, [Mark(where, shapes[where])], is_lines=is_pipe))
        flow = f"{self._available(hydrant)} {self.units.flow.symbol}"
        lines = [
            tr("It can give {flow}, which is class {name}.", flow=flow, name=flow_class(hydrant.available).name),
            self._limit(hydrant),
            *self._judgement(hydrant),
            *self._pressures(hydrant),
        ]
        if (point := hydrant.point) is not None:
            distance = amount(point.distance, self.units.length)
            lines.append(tr("It is joined to pipe {id}, {distance} away.", id=point.main, distance=distance))
        return Detail(tr("Hydrant {id}", id=name), lines, groups)

    def _limit(self, hydrant: HydrantFlow) -> str:
        """Say what keeps a hydrant from giving more."""
        where = hydrant.limited_by
        if hydrant.limit is FlowLimit.PRESSURE:
            if where in self.result.low_without_fire:
                return tr("Junction {id} is below its minimum pressure even with no fire.", id=where)
            return tr("At a higher flow, junction {id} falls below its minimum pressure.", id=where)
        if hydrant.limit is FlowLimit.VELOCITY:
            if not hydrant.available:
                return tr("Pipe {id} is too fast at any flow.", id=where)
            return tr("At a higher flow, pipe {id} passes the maximum velocity.", id=where)
        if hydrant.limit is FlowLimit.CUT_OFF:
            if hydrant.static_pressure is None or where is None:
                return tr("No water reaches it.")
            return tr("At a higher flow, no water reaches junction {id}.", id=where)
        if hydrant.limit is FlowLimit.UNSOLVED:
            return tr("EPANET does not converge at a higher flow, so it may give more.")
        return tr("Nothing in the model limits it, so that is no real flow.")

    def _judgement(self, hydrant: HydrantFlow) -> list[str]:
        if hydrant.required is None:
            return []
        flow = amount(hydrant.required, self.units.flow)
        if hydrant.passes:
            return [tr("It gives the {flow} that is required.", flow=flow)]
        return [tr("It does NOT give the {flow} that is required.", flow=flow)]

    def _pressures(self, hydrant: HydrantFlow) -> list[str]:
        def shown(pressure: float | None) -> str:
            return "—" if pressure is None else amount(pressure, self.units.pressure)

        lines = [
            tr("Pressure with no fire: {pressure}", pressure=shown(hydrant.static_pressure)),
            tr("Pressure at the available flow: {pressure}", pressure=shown(hydrant.residual_pressure)),
        ]
        if hydrant.required is not None:
            lines.append(tr("Pressure at the required flow: {pressure}", pressure=shown(hydrant.required_pressure)))
        return lines
