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
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(True)
    made.setMinimumWidth(1)  # a long path must not widen the dock
    if bold:
        made.setStyleSheet("font-weight: bold")
    return made


def say(widget: QLabel, text: str) -> None:
    """A label that has nothing to say takes no room."""
    widget.setText(text)
    widget.setVisible(bool(text))


def bullets(lines: Sequence[str]) -> str:
    return "\n".join(f"• {line}" for line in lines)


def size_name(name: str, diameter: float, unit: Unit) -> str:
    """A catalogue's own name for an item, or else its diameter."""
    return name or f"{numeral(diameter / unit.si, '.4g')} {unit.symbol}"


def tip(text: str) -> str:
    return f"<p>{html.escape(text)}</p>" if text else ""


def button(text: str, action: Callable[[], object], hint: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.setToolTip(tip(hint))
    made.clicked.connect(lambda: action())
    return made


def row_of(*widgets: QWidget, stretching: QWidget | None = None) -> QWidget:
    made = QWidget()
    layout = QHBoxLayout(made)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget, int(widget is stretching))
    return made


def column_of(*widgets: QWidget) -> QWidget:
    made = QWidget()
    layout = QVBoxLayout(made)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)
    return made


class Choice(QComboBox):
    """Its entries have a value apart from their text. Scrolling the page past it does not change it."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(5)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._entries: list[tuple[str, Any]] = []

    def offer(self, entries: Iterable[tuple[str, Any]], chosen: Any) -> None:
        """Each entry is a text and a value. It is `activated` that tells of the user's choice."""
        if (entries := list(entries)) != self._entries:
            self._entries = entries
            self.clear()
            self.addItems([text for text, _ in entries])
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 520))
        self.setCurrentIndex(next((place for place, (_, own) in enumerate(entries) if own == chosen), 0))

    def value(self) -> Any:
        return self._entries[self.currentIndex()][1] if self._entries else None

    def values(self) -> list[Any]:
        return [own for _, own in self._entries]

    def wheelEvent(self, event: Any) -> None:
        event.ignore()


class Form(QWidget):
    """Labels wrap, so that longer words make it taller and not wider."""

    def __init__(self, label_share: int = 50) -> None:
        super().__init__()
        self._grid, self._rows = QGridLayout(self), 0
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(0, label_share)
        self._grid.setColumnStretch(1, 100 - label_share)

    def add(self, text: str, editor: QWidget, hint: str = "", is_wide: bool = False) -> QLabel:
        caption = label(text)
        caption.setBuddy(editor)
        editor.setAccessibleName(text)
        for widget in (caption, editor):
            widget.setToolTip(tip(hint))
            policy = widget.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            widget.setSizePolicy(policy)
        self._grid.addWidget(caption, self._rows, 0, 1, 1 + is_wide)
        self._grid.addWidget(editor, self._rows + is_wide, int(not is_wide), 1, 1 + is_wide)
        self._rows += 1 + is_wide
        return caption


class Fold(QWidget):
    """Unlike QGIS's own folding box, it opens by keyboard."""

    def __init__(self, title: str, body: QWidget, is_open: bool = False) -> None:
        super().__init__()
        self.head, self.body = QToolButton(), body
        self.head.setText(title)
        self.head.setCheckable(True)
        self.head.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.head.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.head.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.head.setStyleSheet(
            "QToolButton { font-weight: bold; padding: 2px; border: 1px solid transparent; border-radius: 3px;"
            " background: rgba(128, 128, 128, 36) } QToolButton:focus { border-color: #1f83c6 }"
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.head)
        layout.addWidget(body)
        self.head.toggled.connect(self._show)
        self.head.setChecked(is_open)
        self._show(is_open)

    def entitle(self, title: str, count: int) -> None:
        """With how much is set in it, since what is folded away must not act unseen."""
        self.head.setText(tr("{title} ({count} set)", title=title, count=count) if count else title)

    def _show(self, is_open: bool) -> None:
        self.head.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self.body.setVisible(is_open)


class Page(QScrollArea):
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
            layout.addWidget(widget, 100 * (widget is stretching))
        layout.addStretch(1)
        self.setWidget(body)


class _Roomy(QStyledItemDelegate):
    def sizeHint(self, option: Any, index: Any) -> QSize:
        return super().sizeHint(option, index) + QSize(10, 2)


class Listing(QTreeWidget):
    """A table to read, as tall as its rows up to a limit. All but the first `texts` columns hold numbers."""

    def __init__(self, name: str, texts: int = 1, most_rows: int = 30) -> None:
        super().__init__()
        self._texts, self._most = texts, most_rows
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setItemDelegate(_Roomy(self))
        self.setAllColumnsShowFocus(True)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(24)

    def fill(self, headers: Sequence[str], rows: Sequence[Sequence[str]], bold: int | None = None) -> None:
        self.clear()
        self.setHeaderLabels(headers)
        font = self.font()
        font.setBold(True)
        items = [QTreeWidgetItem(list(row)) for row in rows]
        self.addTopLevelItems(items)
        for column in range(len(headers)):
            modes = QHeaderView.ResizeMode
            self.header().setSectionResizeMode(
                column, modes.Stretch if column == self._texts - 1 else modes.ResizeToContents
            )
            for item in (self.headerItem(), *items):
                item.setToolTip(column, tip(item.text(column)))
                if column >= self._texts:
                    item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            if bold is not None:
                items[bold].setFont(column, font)
        rows_high = max(self.sizeHintForRow(0), 0) * min(len(rows), self._most)
        self.setFixedHeight(self.header().sizeHint().height() + rows_high + 2 * self.frameWidth() + 4)
