"""The parameters of a title block, which reports and plan sheets share."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFile

from ....solver.model.inputs.title_block import TitleBlock, text_labels
from ....solver.storage.logo import read_logo
from ....solver.text import tr
from ..base import Algorithm
from ..inputs import ParameterValues
from ..parameters import add, optional_text


def add_title_block(algorithm: Algorithm, advanced: bool = True) -> None:
    """Add PROJECT, CLIENT, AUTHOR, DATE, REVISION and LOGO, which are all optional."""
    hint = tr("For the title block. It is shown as you write it.")
    for name, label in text_labels().items():
        add(algorithm, optional_text(name.upper(), label), hint, advanced)
    logo = QgsProcessingParameterFile("LOGO", tr("Logo"), optional=True, fileFilter=logo_filter())
    add(algorithm, logo, tr("For the title block: a PNG, JPEG or SVG file."), advanced)


def logo_filter() -> str:
    return tr("Pictures (*.png *.jpg *.jpeg *.svg)")


def title_block_of(values: ParameterValues) -> TitleBlock:
    """Read the title block. Raise `InputError` for a logo that cannot be shown."""
    logo = values.file("LOGO")
    if logo is not None:
        read_logo(logo)
    texts = {name: values.text(name.upper()).strip() for name in text_labels()}
    return TitleBlock(**texts, logo=logo)
