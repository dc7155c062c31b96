"""A tinted box with a title, some detail and a bar of progress."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QFrame, QProgressBar, QVBoxLayout, QWidget

from .parts import label, row_of, show_text

# The tones, as red, green and blue. As a tint, each reads on a light and on a dark theme.
PASSES = "0, 158, 115"
FAILS = "213, 94, 0"
WARNS = "230, 175, 0"
BUSY = "31, 131, 198"


class Banner(QFrame):
    """The box. Any widgets that it is given go `beside` its title."""

    def __init__(self, *beside: QWidget) -> None:
        super().__init__()
        self.tone = ""
        self.setObjectName("opusCard")
        self.title = label(bold=True)
        self.detail = label()
        self.meter = QProgressBar()
        self.meter.setTextVisible(False)
        self.meter.setFixedHeight(8)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 5, 6, 5)
        layout.setSpacing(2)
        for widget in (row_of(self.title, *beside, stretching=self.title), self.detail, self.meter):
            layout.addWidget(widget)

    def set_progress(self, percent: float) -> None:
        self.meter.setRange(0, 100 if percent else 0)  # with no range, the bar only shows that it is busy
        self.meter.setValue(round(percent))

    def say(self, tone: str, title: str, detail: str) -> None:
        """Show these texts. With no title, the box is hidden."""
        if tone != self.tone:
            self.tone = tone
            self.setStyleSheet(
                f"#opusCard {{ background: rgba({tone}, 48); border: none; border-left: 5px solid rgb({tone}) }}"
                "#opusCard QLabel, #opusCard > .QWidget { background: transparent }"
            )
        self.title.setText(title)
        show_text(self.detail, detail)
        self.setVisible(bool(title))
