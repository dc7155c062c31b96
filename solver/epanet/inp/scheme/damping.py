"""The option that keeps EPANET from shutting a pressure break at rest.

EPANET's first trial takes every pipe to run the way that it is drawn. Behind a valve, a pipe that is drawn against the
flow so shuts it. If no water is drawn, nothing opens it again, and the pipes behind it show the head above it.
"""

from __future__ import annotations

from ..text import InpText

_USUAL_ACCURACY = 0.001  # EPANET's own
_FINEST_ACCURACY = 1e-5  # it takes no finer from a file


def damp_valves(text: InpText) -> None:
    """Have EPANET look at the valves only once the flows have settled, unless the file has such a limit already."""
    options = list(text.rows("OPTIONS"))
    stated = [row for row in options if row.starts("DAMP")]
    if stated and stated[-1].number(1) > 0:
        return
    # With a lower limit it could finish without looking; and with a higher one, it would damp its last trials.
    accuracies = [row.number(1) for row in options if row.starts("ACCU") and row.number(1) > 0]
    limit = f"{max(accuracies[-1] if accuracies else _USUAL_ACCURACY, _FINEST_ACCURACY):g}"
    if stated:
        text.set_word(stated[-1], 1, limit)
    elif options:
        text.insert_after(options[-1], [f" DAMPLIMIT {limit}"])
    else:
        first = min(text.headings)
        text.lines[first] = f"[OPTIONS]{text.line_end} DAMPLIMIT {limit}{text.line_end}{text.lines[first]}"
