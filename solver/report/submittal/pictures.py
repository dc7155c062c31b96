"""The pictures of a report, given what is asked of it."""

from __future__ import annotations

from ...text import tr
from ..figures.pictures import Picture, pictures, whole_network_pictures
from .contents import Contents
from .section_figures import section_picture
from .works_plans import works_plans


def plan_pictures(contents: Contents) -> list[Picture]:
    """Draw the plans. Those of the works are followed by the whole network's if anything fails, wherever that is."""
    result = contents.result
    if contents.works is None:
        return pictures(result, contents.network_map)
    plans = works_plans(result, contents.works, contents.network_map)
    return plans if result.feasible else [*plans, *whole_network_pictures(result, contents.network_map)]


def profile_pictures(contents: Contents) -> list[Picture]:
    """Draw the profile of each main or path, and say what has none."""
    sections, notes = contents.profiles
    drawn = [section_picture(contents.result, section) for section in sections]
    return [*drawn, Picture(tr("Other profiles"), " ".join(notes))] if notes else drawn
