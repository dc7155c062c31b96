"""Bring the catalogues in i18n/ up to date with the source, compile them, and list what is still to translate."""

from __future__ import annotations

import argparse
import ast
import sys
from collections.abc import Collection, Iterator
from pathlib import Path

import polib

from opus_water.solver.language import FOLDER

ROOT = FOLDER.parent
_DECLARING_CALLS = {"_asked": 2, "_option": 1}
"""Calls that declare a criterion or an option, and how many of their first arguments are messages."""
_DECLARED_ATTRIBUTES = ("label", "hint", "meaning")
"""The attributes by which those messages reach `tr`."""


def extract(root: Path = ROOT) -> tuple[list[str], list[str]]:
    """Find the source's messages. Return them, and a line for each call of `tr` that cannot be translated."""
    messages: list[str] = []
    faults = []
    for path in sorted(path for part in ("plugin", "solver", "ui") for path in (root / part).rglob("*.py")):
        for call, function in _calls(ast.parse(path.read_text(encoding="utf-8")), None):
            place = f"{path.relative_to(root).as_posix()}:{call.lineno}"
            called = getattr(call.func, "id", "")
            texts = []
            if called in _DECLARING_CALLS:
                arguments = call.args[: _DECLARING_CALLS[called]]
                texts = [text for argument in arguments for text in _texts(argument, call)]
            elif called == "tr" and function is None:
                faults.append(f"{place}: tr is called at import, before the language is known")
            elif called == "tr" and function is not None:
                texts = list(_texts(call.args[0], function))
            if None in texts:
                faults.append(f"{place}: the text is neither a literal nor a name that is assigned only literals")
            messages.extend(text for text in texts if text)
    return list(dict.fromkeys(messages)), faults


def _calls(node: ast.AST, function: ast.AST | None) -> Iterator[tuple[ast.Call, ast.AST | None]]:
    """Yield every call under a node, with the outermost function around it, or None if it runs at import."""
    if function is None and isinstance(node, (ast.FunctionDef, ast.Lambda)):
        function = node
    if isinstance(node, ast.Call):
        yield node, function
    for child in ast.iter_child_nodes(node):
        yield from _calls(child, function)


def _texts(node: ast.expr, function: ast.AST) -> Iterator[str | None]:
    """Yield every text that an expression can be, and None for a value that the source does not show."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.IfExp):
        yield from _texts(node.body, function)
        yield from _texts(node.orelse, function)
    elif isinstance(node, ast.Name):
        for value in _assigned_values(node.id, function) or [None]:
            yield from [None] if value is None else _texts(value, function)
    elif not (isinstance(node, ast.Attribute) and node.attr in _DECLARED_ATTRIBUTES):
        yield None


def _assigned_values(name: str, function: ast.AST) -> list[ast.expr | None]:
    """List what a function assigns to a name, with None wherever a loop, an unpacking or the like binds it."""
    nodes = list(ast.walk(function))
    values = {node.targets[0]: node.value for node in nodes if isinstance(node, ast.Assign)}
    targets = [node for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
    return [values.get(target) for target in targets if target.id == name]


def read_po(path: Path) -> polib.POFile:
    # A message that is not wrapped can be found with grep.
    return polib.pofile(str(path), encoding="utf-8", wrapwidth=0)


def translations(path: Path) -> dict[str, str]:
    """Read a .po file's translations by message. One that is marked as fuzzy counts as empty."""
    return {entry.msgid: "" if entry.fuzzy else entry.msgstr for entry in read_po(path) if not entry.obsolete}


def update(path: Path, messages: Collection[str]) -> None:
    """Make a .po file hold just these messages, and compile it to the .mo file beside it.

    Entries are sorted and name no source file, so that moving code changes nothing here, and branches merge well.
    """
    catalogue = read_po(path)
    entries = {entry.msgid: entry for entry in catalogue if not entry.obsolete}
    catalogue.clear()
    for message in sorted(messages):
        entry = entries.get(message) or polib.POEntry(msgid=message)
        entry.occurrences = []
        if "{" in message and "python-brace-format" not in entry.flags:
            entry.flags.append("python-brace-format")  # has translators' tools check the placeholders
        catalogue.append(entry)
    catalogue.save(str(path), newline="\n")
    # The compiled file is committed, so that a clone, the zip and the wheel all work with no build step.
    catalogue.save_as_mofile(str(path.with_suffix(".mo")))


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    messages, faults = extract()
    for path in sorted(FOLDER.glob("*.po")):
        known = translations(path)
        update(path, messages)
        faults += [f"{path.name}: to translate: {message}" for message in messages if not known.get(message)]
        for message in sorted(known.keys() - set(messages)):
            print(f"{path.name}: dropped: {message} = {known[message]}")
    print("\n".join(faults) or f"All {len(messages)} messages are translated.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
