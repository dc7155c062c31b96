"""What is entered in the box "Hand in", as the solver and the algorithms take it."""

from __future__ import annotations

from pathlib import Path

from ....solver.model.inputs.title_block import TITLE_BLOCK, TitleBlock, text_labels
from ..store import Store


def stored_title_block(store: Store) -> TitleBlock:
    texts = {name: store.handing_in.get(name.upper(), "") for name in text_labels()}
    logo = store.handing_in.get("LOGO")
    return TitleBlock(**texts, logo=Path(logo["file"]) if logo else None)


def title_block_parameters(store: Store) -> dict[str, str]:
    """Give the entries of the title block that are filled in, as the parameters of an algorithm."""
    block = stored_title_block(store)
    return {name.upper(): str(value) for name in TITLE_BLOCK if (value := getattr(block, name))}
