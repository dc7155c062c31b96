"""Small parts that the dock's pages share. All show plain text, since ids and names are the user's."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStyledItemDelegate,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...solver.model.units import Unit
from ...solver.text import numeral, tr


def label(text: str = "", bold: bool = False) -> QLabel:
    """Make a label of plain text that wraps."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    widget.setMinimumWidth(1)  # a long path must not widen the dock
    if bold:
        widget.setStyleSheet("font-weight: bold")
    return widget


def show_text(widget: QLabel, text: str) -> None:
    """Set a label's text. With none, it is hidden and takes no room."""
    widget.setText(text)
    widget.setVisible(bool(text))


def bullets(lines: Sequence[str]) -> str:
    return "\n".join(f"• {line}" for line in lines)


def size_name(name: str, diameter: float, unit: Unit) -> str:
    """Give the catalogue's name for an item, or else its diameter."""
    return name or f"{numeral(diameter / unit.si, '.4g')} {unit.symbol}"


def tip(text: str) -> str:
    """Make a tooltip of plain text. Qt wraps only those that are HTML."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def button(text: str, action: Callable[[], object], hint: str = "") -> QPushButton:
    """Make a button that calls `action` with no arguments, and that Enter in a dialog does not press."""
    widget = QPushButton(text)
    widget.setAutoDefault(False)
    widget.setToolTip(tip(hint))
    widget.clicked.connect(lambda: action())
    return widget


def hinted_button(text: str, hint: str) -> QPushButton:
    """Make a button whose owner connects it."""
    widget = QPushButton(text)
    widget.setToolTip(tip(hint))
    return widget


def row_of(*widgets: QWidget, stretching: QWidget | None = None) -> QWidget:
    """Put widgets side by side. The one that is `stretching` takes the spare width."""
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget, stretch=1 if widget is stretching else 0)
    return row


def column_of(*widgets: QWidget) -> QWidget:
    column = QWidget()
    stack_in(column, *widgets)
    return column


def stack_in(parent: QWidget, *widgets: QWidget) -> None:
    """Lay out widgets in their parent, one above another and with no margins."""
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)


class Choice(QComboBox):
    """A drop-down whose entries have a value apart from their text. Scrolling the page past it does not change it."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(5)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._entries: list[tuple[str, Any]] = []

    def offer(self, entries: Iterable[tuple[str, Any]], chosen: Any) -> None:
        """Show these entries, each a text and a value. This does not emit `activated`, which is the user's choice."""
        if (entries := list(entries)) != self._entries:
            self._entries = entries
            self.clear()
            self.addItems([text for text, _ in entries])
            # The open list may be wider than the narrow box, so that long entries can be read.
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 520))
        self.setCurrentIndex(next((place for place, (_, value) in enumerate(entries) if value == chosen), 0))

    def value(self) -> Any:
        return self._entries[self.currentIndex()][1] if self._entries else None

    def values(self) -> list[Any]:
        return [value for _, value in self._entries]

    def wheelEvent(self, event: Any) -> None:
        event.ignore()


def retitle(caption: QLabel, text: str, hint: str) -> None:
    """Set the label and the hint of a row of `LabelledRows`."""
    caption.setText(text)
    caption.buddy().setAccessibleName(text)
    for widget in (caption, caption.buddy()):
        widget.setToolTip(tip(hint))


class LabelledRows(QWidget):
    """Rows of a label and an editor. Labels wrap, so that longer words make it taller and not wider.

    `label_share` is the labels' part of the width, in per cent.
    """

    def __init__(self, label_share: int = 50) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._rows = 0
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(0, label_share)
        self._grid.setColumnStretch(1, 100 - label_share)

    def add(self, text: str, editor: QWidget, hint: str = "", is_wide: bool = False) -> QLabel:
        """Add a row, and return its label. A wide editor goes under its label, across both columns."""
        caption = label()
        caption.setBuddy(editor)
        retitle(caption, text, hint)
        for widget in (caption, editor):
            policy = widget.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            widget.setSizePolicy(policy)
        if is_wide:
            self._grid.addWidget(caption, self._rows, 0, 1, 2)
            self._grid.addWidget(editor, self._rows + 1, 0, 1, 2)
            self._rows += 2
        else:
            self._grid.addWidget(caption, self._rows, 0)
            self._grid.addWidget(editor, self._rows, 1)
            self._rows += 1
        return caption


class Fold(QWidget):
    """A section that folds away under its title. Unlike QGIS's folding box, it opens by keyboard."""

    def __init__(self, title: str, body: QWidget, is_open: bool = False) -> None:
        super().__init__()
        self.head = QToolButton()
        self.body = body
        self.head.setText(title)
        self.head.setCheckable(True)
        self.head.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.head.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.head.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.head.setStyleSheet(
            "QToolButton { font-weight: bold; padding: 2px; border: 1px solid transparent; border-radius: 3px;"
            " background: rgba(128, 128, 128, 36) } QToolButton:focus { border-color: #1f83c6 }"
        )
        stack_in(self, self.head, body)
        self.head.toggled.connect(self._show)
        self.head.setChecked(is_open)
        self._show(is_open)

    def set_title(self, title: str, count: int) -> None:
        """Show the title with how many values are set inside, since what is folded away must not act unseen."""
        self.head.setText(tr("{title} ({count} set)", title=title, count=count) if count else title)

    def _show(self, is_open: bool) -> None:
        self.head.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self.body.setVisible(is_open)


class Page(QScrollArea):
    """A tab of the dock, which scrolls."""

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)

    def fill(self, *widgets: QWidget, stretching: QWidget | None = None) -> None:
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(6, 6, 6, 6)
        for widget in widgets:
            # Against the stretch of 1 below, this gives the widget nearly all the spare height.
            layout.addWidget(widget, stretch=100 if widget is stretching else 0)
        layout.addStretch(1)
        self.setWidget(body)


class _PaddedCells(QStyledItemDelegate):
    def sizeHint(self, option: Any, index: Any) -> QSize:
        return super().sizeHint(option, index) + QSize(10, 2)


class Listing(QTreeWidget):
    """A table to read, as tall as its rows up to a limit. All but the first `texts` columns hold numbers."""

    def __init__(self, name: str, texts: int = 1, most_rows: int = 30) -> None:
        super().__init__()
        self._texts = texts
        self._most = most_rows
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setItemDelegate(_PaddedCells(self))
        self.setAllColumnsShowFocus(True)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(24)

    def fill(self, headers: Sequence[str], rows: Sequence[Sequence[str]], bold: int | None = None) -> None:
        """Show these rows, with the one whose index is `bold` in bold."""
        self.clear()
        self.setHeaderLabels(headers)
        font = self.font()
        font.setBold(True)
        items = [QTreeWidgetItem(list(row)) for row in rows]
        self.addTopLevelItems(items)
        for column in range(len(headers)):
            is_last_text = column == self._texts - 1
            mode = QHeaderView.ResizeMode.Stretch if is_last_text else QHeaderView.ResizeMode.ResizeToContents
            self.header().setSectionResizeMode(column, mode)
            for item in (self.headerItem(), *items):
                item.setToolTip(column, tip(item.text(column)))
                if column >= self._texts:
                    item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            if bold is not None:
                items[bold].setFont(column, font)
        row_height = max(self.sizeHintForRow(0), 0)  # Qt gives -1 where there is no row
        rows_high = row_height * min(len(rows), self._most)
        self.setFixedHeight(self.header().sizeHint().height() + rows_high + 2 * self.frameWidth() + 4)
