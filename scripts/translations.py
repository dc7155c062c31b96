"""Bring the catalogues in i18n/ up to date with the source, and list what is still to translate."""

from __future__ import annotations

import argparse
import ast
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from opus_water.solver.language import FOLDER, entries

ROOT = FOLDER.parent
_DECLARING = {"_asked": 2, "_option": 1}
"""Calls that declare a criterion or an option, and how many of their first arguments are messages."""
_DECLARED = ("label", "hint", "meaning")
"""The attributes by which those reach `tr`."""


def extract(root: Path = ROOT) -> tuple[dict[str, list[str]], list[str]]:
    """Each message with the files that have it; and the calls of `tr` that cannot be translated."""
    messages: dict[str, list[str]] = {}
    faults = []
    for path in sorted(path for part in ("plugin", "solver", "ui") for path in (root / part).rglob("*.py")):
        name = path.relative_to(root).as_posix()
        for call, function in _calls(ast.parse(path.read_text(encoding="utf-8")), None):
            texts, called = [], getattr(call.func, "id", "")
            if called in _DECLARING:
                texts = [text for given in call.args[: _DECLARING[called]] for text in _texts(given, call)]
            elif called == "tr" and function is None:
                faults.append(f"{name}:{call.lineno}: tr is called at import, before the language is known")
            elif called == "tr" and function is not None:
                texts = list(_texts(call.args[0], function))
            if None in texts:
                faults.append(f"{name}:{call.lineno}: the text is no literal, nor a name that is given only literals")
            for text in filter(None, texts):
                messages[text] = list(dict.fromkeys([*messages.get(text, []), name]))
    return messages, faults


def _calls(node: ast.AST, function: ast.AST | None) -> Iterator[tuple[ast.Call, ast.AST | None]]:
    if function is None and isinstance(node, (ast.FunctionDef, ast.Lambda)):
        function = node
    if isinstance(node, ast.Call):
        yield node, function
    for child in ast.iter_child_nodes(node):
        yield from _calls(child, function)


def _texts(node: ast.expr, function: ast.AST) -> Iterator[str | None]:
    """All that the expression can be, with None for what cannot be told."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.IfExp):
        yield from (*_texts(node.body, function), *_texts(node.orelse, function))
    elif isinstance(node, ast.Name):
        plain = {own.targets[0]: own.value for own in ast.walk(function) if isinstance(own, ast.Assign)}
        names = [own for own in ast.walk(function) if isinstance(own, ast.Name) and isinstance(own.ctx, ast.Store)]
        values = [plain.get(own) for own in names if own.id == node.id]
        for value in values or [None]:
            yield from [None] if value is None else _texts(value, function)
    elif not (isinstance(node, ast.Attribute) and node.attr in _DECLARED):
        yield None


def translations(path: Path) -> dict[str, str]:
    return {message: own for message, own in entries(path.read_text(encoding="utf-8")) if message}


def update(path: Path, messages: dict[str, list[str]], known: dict[str, str]) -> None:
    """The head of the file, up to the first empty line, stays. Messages that the source has lost are dropped."""
    blocks = [path.read_text(encoding="utf-8").split("\n\n")[0].rstrip()]
    for message, files in messages.items():
        quoted = [json.dumps(text, ensure_ascii=False) for text in (message, known.get(message, ""))]
        flags = ["#, python-brace-format"] * ("{" in message)
        blocks.append("\n".join([f"#: {' '.join(files)}", *flags, f"msgid {quoted[0]}", f"msgstr {quoted[1]}"]))
    path.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    messages, lines = extract()
    for path in sorted(FOLDER.glob("*.po")):
        known = translations(path)
        update(path, messages, known)
        lines += [f"{path.name}: to translate: {message}" for message in messages if not known.get(message)]
        for message in sorted(known.keys() - messages.keys()):
            print(f"{path.name}: dropped: {message} = {known[message]}")
    print("\n".join(lines) or f"All {len(messages)} messages are translated.")
    return 1 if lines else 0


if __name__ == "__main__":
    sys.exit(main())
