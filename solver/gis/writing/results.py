"""The values that a result gives to each feature, in the model's units."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...model.arrays import Floats
from ...model.catalogue import NO_ITEM
from ...model.pipes.action import Work
from ...model.results.drops import pressure_drops
from ...model.results.result import Result
from ..features.break_pieces import spanned_pieces
from ..features.drawing import is_drawn_backward
from ..features.elements import Link
from ..features.provenance import SPLIT_MARK
from ..reading.convert import Converted
from ..schema import result_fields
from ..schema.layers import NODE_ROLES
from ..schema.result_fields import Joint
from ..scheme.stored_breaks import breaks_text
from ..scheme.tanks import tank_values
from .head_values import head_values

Values = dict[str, Any]


def results_by_feature(result: Result, converted: Converted) -> dict[str, dict[int, Values]]:
    """Compute the values of each feature, by its role and then by its key."""
    network = result.problem.network
    by_role: dict[str, dict[int, Values]] = {role: {} for role in ("pipes", *NODE_ROLES)}
    heads = head_values(result, converted)
    for node in converted.nodes:
        if node.role in NODE_ROLES:  # the others are the sides of a pump or a valve
            values = node_values(result, network.node_index[node.id]) | heads.of_node(node.id)
            by_role[node.role][node.row.key] = values | tank_values(result, node.id, node, converted.takes_design)
    features = {link.id for link in converted.links}
    for link in converted.links:
        if link.role == "pipes":
            values = feature_results(result, link, converted.reading)
            piece = network.piece_ids.get(link.id)
            if piece is not None and piece not in features:
                second = feature_results(result, replace(link, id=piece), converted.reading)
                values = _of_whole_pipe(result, link, values, second)
            by_role["pipes"][link.row.key] = {**dict.fromkeys(result_fields.SPLIT_FIELDS), **values, **heads.of_pipe()}
    return by_role


def feature_results(result: Result, pipe: Link, reading: str, is_backward: bool | None = None) -> Values:
    """Compute the values of a pipe of the layers, or of a piece of one."""
    network = result.problem.network
    is_backward = is_drawn_backward(pipe) if is_backward is None else is_backward
    values = pipe_values(result, network.link_index[pipe.id], reading, -1 if is_backward else 1)
    existing = rounded(pipe.diameter / network.units.diameter.si) if pipe.diameter else None
    values[result_fields.EXISTING_DIAMETER] = existing
    if pieces := spanned_pieces(network, pipe):
        values.update(_of_pipe_with_breaks(result, pipe, pieces))
    return values


def _of_pipe_with_breaks(result: Result, pipe: Link, pieces: list[int]) -> Values:
    """Give the values that a feature has from all its pieces. They have one size, and one flow."""
    network = result.problem.network
    of_pieces = [pipe_values(result, piece, "") for piece in pieces]
    losses = np.array([values[result_fields.HEAD_LOSS] for values in of_pieces], dtype=float)  # with NaN for NULL
    breaks = [one for one in result.plant.breaks if one.place.pipe == pipe.id]
    return {
        result_fields.COST: rounded(result.pipework.cost[pieces].sum()),
        result_fields.HEAD_LOSS: rounded(losses.sum()),
        # The junctions at its breaks have no features, so it shows their failures too.
        result_fields.MEETS_LIMITS: int(
            all(values[result_fields.MEETS_LIMITS] for values in of_pieces) and all(one.passes for one in breaks)
        ),
        result_fields.BREAKS: breaks_text(pipe, breaks, network.length[pieces].sum(), network.units),
    }


def _of_whole_pipe(result: Result, pipe: Link, first: Values, second: Values) -> Values:
    """Put together the values of a split pipe's pieces. The wider is its size, and the other its second size."""
    network = result.problem.network
    link = network.link_index[pipe.id]
    links = [link, network.pieces[link]]
    pieces = [first, second]
    far_end = network.end[links[1]]
    if second[result_fields.DIAMETER] > first[result_fields.DIAMETER]:
        links.reverse()
        pieces.reverse()
        far_end = network.start[link]
    wide, narrow = pieces
    lengths = network.length[links] / network.units.length.si

    def of_both(field: str) -> np.ndarray:
        return np.array([piece[field] for piece in pieces], dtype=float)  # with NaN for NULL

    return {
        **wide,
        result_fields.COST: rounded(result.pipework.cost[links].sum()),
        result_fields.VELOCITY: rounded(of_both(result_fields.VELOCITY).max()),
        result_fields.HEAD_LOSS: rounded(of_both(result_fields.HEAD_LOSS).sum()),
        result_fields.MEETS_LIMITS: int(of_both(result_fields.MEETS_LIMITS).all()),
        result_fields.SIZED_BY: wide[result_fields.SIZED_BY] or narrow[result_fields.SIZED_BY],
        result_fields.READING: wide[result_fields.READING] + SPLIT_MARK,
        result_fields.WIDENS: wide[result_fields.WIDENS] or narrow[result_fields.WIDENS],
        result_fields.SECOND_DIAMETER: narrow[result_fields.DIAMETER],
        result_fields.SECOND_ITEM: narrow[result_fields.ITEM],
        result_fields.SECOND_ROUGHNESS: narrow[result_fields.ROUGHNESS],
        result_fields.FIRST_LENGTH: rounded(lengths[0]),
        result_fields.SECOND_LENGTH: rounded(lengths[1]),
        result_fields.SECOND_NODE: network.drawn_id(far_end),
        result_fields.SECOND_AT_START: 1 if (far_end == network.start[link]) != is_drawn_backward(pipe) else None,
    }


def node_values(result: Result, node: int) -> Values:
    """Compute a node's values, in the load case in which it is nearest to a limit, or lowest if it has none."""
    network = result.problem.network
    units = network.units
    area = result.problem.study_area
    cases = result.verdict.scenarios
    case = min(cases, key=lambda case: (case.node_ok[node], case.margin[node], case.is_idle[node], case.pressure[node]))
    if network.is_tested_source[node]:  # the least that is left in the town's main is what the utility asks
        case = min(cases, key=lambda case: (case.node_ok[node], case.pressure[node]))
    is_source = network.is_tested_source[node] or not network.is_junction[node]
    return {
        result_fields.PRESSURE: rounded(case.pressure[node] / units.pressure.si),
        result_fields.HEAD: rounded(case.head[node] / units.length.si),
        result_fields.MARGIN: rounded(case.margin[node] / units.pressure.si),
        result_fields.LOAD_CASE: None if is_source else case.name_at(node),
        result_fields.MEETS_LIMITS: int(case.node_ok[node] and not _tank_fails(result, node)),
        result_fields.JOINT: _marks(result).joints.get(node),
        **dict.fromkeys((*result_fields.LEVEL_FIELDS, result_fields.DUTY)),
        **tank_values(result, network.node_ids[node]),
        result_fields.IN_STUDY_AREA: None if area is None else int(area.nodes[node]),
        result_fields.DROP: rounded(_marks(result).drops[node] / units.pressure.si),
    }


def _tank_fails(result: Result, node: int) -> bool:
    """Tell whether a node is a tank that fails by its volume, or by its float valve, which has no feature."""
    network = result.problem.network
    if not network.is_tank[node]:
        return False
    valve = network.float_valves.get(node)
    if valve is not None and any(violation.element == network.node_ids[valve.foot] for violation in result.violations):
        return True
    return any(tank.fails for tank in result.plant.tanks if tank.need.id == network.node_ids[node])


def pipe_values(result: Result, link: int, reading: str, direction: int = 1) -> Values:
    """Compute a pipe's values, in the load case in which it runs fastest. A case in which it fails comes first.

    Outages count only where there is nothing else, since no limit holds for a pipe in them.
    Flow is positive along the line as it is drawn: `direction` is -1 if that is from the end node to the start node.
    A parallel pipe has no feature, and counts with the one that it lies beside.
    """
    network = result.problem.network
    units = network.units
    pipework = result.pipework
    work = result.work_on(link)
    both = [link, result.problem.twins[link]] if work is Work.PARALLEL else [link]
    new = both[-1]
    cases = result.verdict.scenarios
    case = min(cases, key=lambda case: (case.is_outage, case.link_ok[both].all(), -case.velocity[both].max()))
    is_ok = case.link_ok[both].all() and all(other.link_ok[both].all() for other in cases if other.is_outage)
    roughness = pipework.roughness[new] / units.roughness(network.formula).si
    is_misfit = any(network.link_ids[pipe] in result.verdict.misfit_ids for pipe in both)
    parallel_diameter = rounded(pipework.diameter[new] / units.diameter.si) if work is Work.PARALLEL else None
    return {
        result_fields.DIAMETER: rounded(pipework.built_diameter[link] / units.diameter.si),
        result_fields.WORK: work.value,
        result_fields.ITEM: result.item_name(new) or None,
        result_fields.PARALLEL_DIAMETER: parallel_diameter,
        # By significant digits, since a Darcy-Weisbach roughness may be too small for `rounded`.
        result_fields.ROUGHNESS: float(f"{roughness:.10g}") if pipework.is_new[new] else None,
        result_fields.COST: rounded(pipework.cost[both].sum()),
        result_fields.FLOW: rounded(direction * case.flow[both].sum() / units.flow.si),
        result_fields.VELOCITY: rounded(case.velocity[both].max() / units.velocity.si),
        result_fields.HEAD_LOSS: rounded(case.head_loss[link] / units.length.si),
        result_fields.MEETS_LIMITS: int(is_ok and not is_misfit),
        result_fields.SIZED_BY: result.sized_by.get(new),
        result_fields.READING: reading,
        result_fields.WIDENS: None if _marks(result).widenings.isdisjoint(both) else 1,
        result_fields.HEADS: None,
        **_item_values(result, new),
        result_fields.CURRENCY: result.problem.currency or None,
        result_fields.BREAKS: result_fields.IN_VALVES if link in network.breaks.first_piece else None,
        result_fields.SEAL: None,  # it is of all the pipes, so it is filled in last
    }


def _item_values(result: Result, link: int) -> Values:
    """Give what the catalogue says of the item that is bought for a link."""
    place = result.pipework.item[link]
    catalogue = result.problem.catalogue
    if place == NO_ITEM or catalogue is None:
        return dict.fromkeys((result_fields.NOMINAL, result_fields.MATERIAL, result_fields.RATING))
    item = catalogue.items[place]
    units = result.problem.network.units
    rating = item.class_name
    if item.pressure_class and not rating:  # an item that was made in Python
        rating = f"{item.pressure_class / units.pressure.si:.4g} {units.pressure.symbol}"
    return {
        result_fields.NOMINAL: rounded(item.nominal / units.diameter.si) if item.nominal else None,
        result_fields.MATERIAL: item.material or None,
        result_fields.RATING: rating or None,
    }


class _Marks(NamedTuple):
    joints: dict[int, str]
    widenings: frozenset[int]
    drops: Floats


_MARKS: WeakKeyDictionary[Result, _Marks] = WeakKeyDictionary()


def _marks(result: Result) -> _Marks:
    """Find where the size changes and where the pressure drops, once for each result."""
    if result not in _MARKS:
        patchwork = result.patchwork
        lines = patchwork.lines
        nodes = {
            Joint.REDUCER: patchwork.reducers[:, 0],
            Joint.CHANGE: patchwork.changes[:, 0],
            Joint.WIDENING: lines.fed_node[lines.feeder[patchwork.widenings]],
            Joint.SPLIT: np.flatnonzero(result.problem.is_split_point),
        }
        joints = {node: joint.value for joint, of_kind in nodes.items() for node in of_kind.tolist()}
        _MARKS[result] = _Marks(joints, frozenset(patchwork.widenings.tolist()), pressure_drops(result))
    return _MARKS[result]


def rounded(number: float) -> float | None:
    """Round a number for a field, to 6 decimals. One that is not finite becomes NULL."""
    return round(float(number), 6) + 0.0 if np.isfinite(number) else None  # adding 0.0 turns -0.0 into 0.0
