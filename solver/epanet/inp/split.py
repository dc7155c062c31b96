"""Splitting pipes at new junctions that draw nothing."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from ...model.network import LinkKind, Network
from .read import reparse_inp
from .text import InpText
from .write import pipe_rows


@dataclass(frozen=True)
class Cut:
    """A new junction in a pipe."""

    share: float
    """Of the pipe's length from its start; above 0 and below 1."""
    elevation: float
    junction: str
    piece: str
    """The id of the piece that starts at it."""


def split_pipes(network: Network, cuts: Mapping[int, Sequence[Cut]]) -> Network:
    """Split open pipes, each at its cuts in order from its start.

    The pieces share the length and the minor loss. The first keeps the id, and so the controls. Each piece of a pipe
    with a check valve has one. The new ids may be any text, since the file gets others that EPANET is sure to take.
    """
    if not cuts:
        return network
    text = InpText.of_network(network)
    rows = pipe_rows(text, network)
    sections = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES")
    unused = _unused_ids({name for section in sections for name in text.ids(section)})
    metre = 1 / network.units.length.si
    junction_ids: dict[str, str] = {}
    piece_ids: dict[str, str] = {}
    junction_lines = []
    pipe_lines = []
    for link, in_pipe in cuts.items():
        name, start, end, _, diameter, roughness = (quoted(rows[link].word(place)) for place in range(6))
        in_file = [next(unused) for _ in in_pipe]
        for written, cut in zip(in_file, in_pipe):
            junction_ids[written] = cut.junction
            piece_ids[written] = cut.piece
            junction_lines.append(f" {written} {cut.elevation * metre:.12g} 0")

        status = "CV" if network.link_kind[link] == LinkKind.CHECK_VALVE_PIPE else "Open"
        nodes = [start, *in_file, end]
        stops = [0.0, *(cut.share for cut in in_pipe), 1.0]
        lines = []
        for index, piece in enumerate([name, *in_file]):
            share = stops[index + 1] - stops[index]
            length = f"{network.length[link] * share * metre:.12g}"
            minor_loss = f"{network.minor_loss[link] * share:.12g}"
            lines.append(
                " ".join(["", piece, *nodes[index : index + 2], length, diameter, roughness, minor_loss, status])
            )
        text.lines[rows[link].line] = lines[0] + text.line_end
        pipe_lines += lines[1:]
    text.insert_after(list(text.rows("JUNCTIONS"))[-1], junction_lines)
    text.insert_after(rows[max(rows)], pipe_lines)

    split = reparse_inp(text.to_bytes(), network, has_lines=False)
    node_ids = restored_ids(split.node_ids, network.node_ids, junction_ids)
    return replace(split, node_ids=node_ids, link_ids=restored_ids(split.link_ids, network.link_ids, piece_ids))


def _unused_ids(taken: Collection[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"cut{number}") not in taken)


def quoted(word: str) -> str:
    return f'"{word}"' if " " in word else word


def restored_ids(in_file: Sequence[str], earlier: Sequence[str], added: Mapping[str, str]) -> tuple[str, ...]:
    """Put the ids back, since the file may spell them otherwise. The `earlier` ones are still in their order."""
    remaining = iter(earlier)
    return tuple(added[name] if name in added else next(remaining) for name in in_file)
