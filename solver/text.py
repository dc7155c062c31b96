"""Wording shared by all messages."""

from __future__ import annotations

from collections.abc import Iterable


def tr(message: str, /, **values: object) -> str:
    """Fill in a message for the user. All of them pass through here, whole, so that they can be translated."""
    return message.format(**values)


def listing(names: Iterable[object], most: int = 12) -> str:
    """Name the first few of many things.

    >>> listing("abcde", most=3)
    'a, b, c and 2 more'
    """
    everything = [str(name) for name in names]
    shown = ", ".join(everything[:most])
    if len(everything) <= most:
        return shown
    return tr("{names} and {count} more", names=shown, count=len(everything) - most)
