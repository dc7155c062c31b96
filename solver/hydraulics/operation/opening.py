"""Opening and closing links in a load, as the model's own controls would at some time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Bools
from ...model.network import LinkKind, Network
from ...model.scenario import Load

_TOP_SPEED = 2.0  # of a pump's rated one. Converted models have controls with a head or a power in its place.


def ever_opened(network: Network) -> Bools:
    """Mark the links that some control, rule or pattern opens."""
    is_opened = np.zeros(len(network.link_ids), dtype=bool)
    is_opened[[link for link in network.commands if _opening_settings(network, link)]] = True
    # A rule may ask about a check valve, but nothing can set one.
    return is_opened & (network.link_kind != LinkKind.CHECK_VALVE_PIPE)


def with_opened(network: Network, load: Load, links: Bools, choose: Callable[[Sequence[float]], float] = max) -> Load:
    """Open these links, each at the speed or setting that is chosen from those that its controls give it."""
    statuses = dict(load.links_open)
    settings = dict(load.link_settings)
    for link in np.flatnonzero(links).tolist():
        name = network.link_ids[link]
        commanded = _opening_settings(network, link)
        if not commanded and network.initially_open[link] and statuses.get(name, True):
            continue  # to open it again would wipe out its speed
        setting = choose(commanded or [math.inf])  # infinite for just open
        statuses[name] = True
        settings.pop(name, None)
        if math.isfinite(setting) and network.has_setting[link]:
            settings[name] = setting
    return replace(load, links_open=statuses, link_settings=settings)


def with_closed(network: Network, load: Load, links: Bools) -> Load:
    """Close these links, and drop any setting that would open them again."""
    closed = dict.fromkeys(network.links_named(links), False)
    settings = {name: value for name, value in load.link_settings.items() if name not in closed}
    return replace(load, links_open={**load.links_open, **closed}, link_settings=settings)


def _opening_settings(network: Network, link: int) -> list[float]:
    """List the speeds or settings at which controls open a link. 0 closes a pump or a pipe, but not a valve."""
    settings = network.commands[link].settings if link in network.commands else ()
    if network.is_pump[link]:
        return sorted(speed if speed <= _TOP_SPEED else 1.0 for speed in settings if speed > 0)
    return [setting for setting in settings if setting > 0 or not network.is_pipe[link]]
