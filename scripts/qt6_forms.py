"""Finds what works with Qt 5 and not with Qt 6, by reading the source. The Qt 5 at hand tells which names are enums."""

from __future__ import annotations

import ast
import importlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

_MODULES = [f"qgis.PyQt.Qt{name}" for name in ("Core", "Gui", "Widgets", "Network")]
_MOVED = {"QAction", "QActionGroup", "QFileSystemModel", "QShortcut", "QUndoCommand", "QUndoGroup", "QUndoStack"}
_GONE = {
    *("QDesktopWidget", "QMatrix", "QRegExp", "QRegExpValidator", "QTextCodec", "qApp", "qrand"),
    *("exec_", "print_", "desktop", "globalPos", "globalX", "globalY", "localPos", "posF", "screenPos", "windowPos"),
    *("setMargin", "setTabStopWidth", "byteCount", "setCodec", "toTime_t", "fromTime_t"),
    *("MidButton", "Background", "Foreground", "BackgroundColorRole", "TextColorRole", "ItemIsTristate"),
    *("AdjustToMinimumContentsLength", "HighQualityAntialiasing", "DirectoryOnly", "qRegisterResourceData"),
}


def faults(source: str, may_branch: bool = False) -> list[tuple[int, str]]:
    """Each with its line. Code that `may_branch` on QGIS's version may use old enums of QGIS's, and QVariant's."""
    tree = ast.parse(source)
    names = _names(tree)
    nodes = [node for node in ast.walk(tree) if isinstance(node, (ast.expr, ast.stmt))]
    return sorted((node.lineno, fault) for node in nodes for fault in _of(node, names, may_branch))


def _of(node: ast.AST, names: dict[str, Any], may_branch: bool) -> Iterator[str]:
    if isinstance(node, (ast.Import, ast.ImportFrom)):
        own = [alias.name for alias in node.names]
        if any(name.startswith(("PyQt", "sip")) for name in ([node.module or ""] if hasattr(node, "module") else own)):
            yield "import it through qgis.PyQt"
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis"):
            yield from (f"{name} is gone from Qt 6" for name in own if name in _GONE)
            yield from (f"{name} has moved: take it from plugin/compat.py" for name in own if name in _MOVED)
    elif isinstance(node, ast.Attribute):
        owner = _value(node.value, names)
        if node.attr in _GONE:
            yield f"{node.attr} is gone from Qt 6"
        elif isinstance(owner, type) and not issubclass(owner, int):
            yield from _of_class(owner, node.attr, may_branch)
        elif may_branch:
            return
        elif node.attr in _MOVED and owner is not None:
            yield f"{node.attr} has moved: take it from plugin/compat.py"
        elif owner is None and node.attr in _qt_members() and _is_instance(node.value, names):
            yield f"{node.attr} must be reached through its class and its enum"


def _of_class(owner: type, name: str, may_branch: bool) -> Iterator[str]:
    is_qt = owner.__module__.startswith("PyQt")
    if may_branch and (not is_qt or owner.__name__ == "QVariant"):
        return
    member = getattr(owner, name, None)
    if owner.__name__ == "QVariant":
        yield "Qt 6 has no types in QVariant: use plugin/compat.py"
    elif _is_member(member) and type(member) is not owner:
        yield f"{owner.__name__}.{name} must name its enum, {type(member).__name__}"


def _is_member(value: object) -> bool:
    return any(base.__name__ in ("enumtype", "EnumMeta", "EnumType") for base in type(type(value)).__mro__)


def _is_instance(node: ast.expr, names: dict[str, Any]) -> bool:
    name = node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else ""
    return isinstance(node, ast.Call) or (name.islower() and name not in names)


@cache
def _qt_members() -> frozenset[str]:
    modules = [importlib.import_module(name) for name in _MODULES]
    classes = [value for module in modules for value in vars(module).values() if isinstance(value, type)]
    members = {name for owner in classes for name in dir(owner) if name[0].isupper() and _is_own_member(owner, name)}
    return frozenset(name for name in members if not name.isupper())  # a name in capitals is a constant of ours


def _is_own_member(owner: type, name: str) -> bool:
    return _is_member(vars(owner).get(name))


def _names(tree: ast.AST) -> dict[str, Any]:
    """What is imported, with its value if that is QGIS's or Qt's, and the short names that are given to those."""
    names: dict[str, Any] = {}
    for node in ast.walk(tree):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            source = getattr(node, "module", None) or ""
            module = __import__(source, fromlist=[own.name for own in node.names]) if source[:4] == "qgis" else None
            names.update({own.asname or own.name: getattr(module, own.name, None) for own in node.names})
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign):
            for target, value in zip(*(getattr(side, "elts", [side]) for side in (node.targets[0], node.value))):
                if isinstance(target, ast.Name) and isinstance(found := _value(value, names), type):
                    names[target.id] = found
    return names


def _value(node: ast.expr, names: dict[str, Any]) -> Any:
    if isinstance(node, ast.Attribute):
        return getattr(_value(node.value, names), node.attr, None)
    return names.get(node.id) if isinstance(node, ast.Name) else None


def main() -> int:
    found = [
        f"{path}:{line}: {fault}"
        for folder in sys.argv[1:]
        for path in sorted(Path(folder).rglob("*.py"))
        for line, fault in faults(path.read_text(encoding="utf-8"), may_branch=path.name == "compat.py")
    ]
    print("\n".join(found) or "The Qt 6 forms are kept.")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
