"""Reading a report and its spreadsheet back."""

import base64
from html.parser import HTMLParser

import openpyxl


class Page(HTMLParser):
    """`rows`, `items` and `pictures` are by the heading that they stand under."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.rows, self.items, self.pictures, self.texts = set(), {}, {}, {}, []
        self._heading, self._since = "", 0
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "body":
            self.texts.clear()
        elif tag == "tr":
            self.rows.setdefault(self._heading, []).append([])
        elif tag == "img":
            self.pictures[self._heading] = base64.b64decode(dict(attributes)["src"].partition(";base64,")[2])
        elif tag in ("h2", "td", "th", "li"):
            self._since = len(self.texts)

    def handle_data(self, data):
        if data.strip():
            self.texts.append(data)

    def handle_endtag(self, tag):
        content = " ".join(self.texts[self._since :])
        if tag == "h2":
            self._heading = content
        elif tag in ("td", "th"):
            self.rows[self._heading][-1].append(content)
        elif tag == "li":
            self.items.setdefault(self._heading, []).append(content)

    def table(self, title):
        return keyed(self.rows[title])


def keyed(rows):
    """By each row's first cell, and then by head."""
    heads, *others = rows
    return {row[0]: dict(zip(heads, row)) for row in others}


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def number(text):
    return float(text.replace(",", ""))
