"""Find what works with Qt 5 and not with Qt 6, by reading the source. Qt 5 itself shows which names are enums."""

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
    """List what Qt 6 would refuse, each with its line number.

    Code that `may_branch` on QGIS's version may use the old enums of QGIS and of QVariant.
    """
    tree = ast.parse(source)
    names = _names(tree)
    nodes = [node for node in ast.walk(tree) if isinstance(node, (ast.expr, ast.stmt))]
    return sorted((node.lineno, fault) for node in nodes for fault in _node_faults(node, names, may_branch))


def _node_faults(node: ast.AST, names: dict[str, Any], may_branch: bool) -> Iterator[str]:
    if isinstance(node, (ast.Import, ast.ImportFrom)):
        imported = [alias.name for alias in node.names]
        modules = [node.module or ""] if isinstance(node, ast.ImportFrom) else imported
        if any(module.startswith(("PyQt", "sip")) for module in modules):
            yield "import it through qgis.PyQt"
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis"):
            yield from (f"{name} is gone from Qt 6" for name in imported if name in _GONE)
            yield from (f"{name} has moved: take it from plugin/compat.py" for name in imported if name in _MOVED)
    elif isinstance(node, ast.Attribute):
        owner = _value(node.value, names)
        if node.attr in _GONE:
            yield f"{node.attr} is gone from Qt 6"
        elif isinstance(owner, type) and not issubclass(owner, int):
            yield from _class_faults(owner, node.attr, may_branch)
        elif may_branch:
            return
        elif node.attr in _MOVED and owner is not None:
            yield f"{node.attr} has moved: take it from plugin/compat.py"
        elif owner is None and node.attr in _qt_members() and _is_instance(node.value, names):
            yield f"{node.attr} must be reached through its class and its enum"


def _class_faults(owner: type, name: str, may_branch: bool) -> Iterator[str]:
    is_qt = owner.__module__.startswith("PyQt")
    if may_branch and (not is_qt or owner.__name__ == "QVariant"):
        return
    member = getattr(owner, name, None)
    if owner.__name__ == "QVariant":
        yield "Qt 6 has no types in QVariant: use plugin/compat.py"
    elif _is_member(member) and type(member) is not owner:
        yield f"{owner.__name__}.{name} must name its enum, {type(member).__name__}"


def _is_member(value: object) -> bool:
    """Tell whether a value is a member of an enum, of sip's kind or of Python's."""
    return any(base.__name__ in ("enumtype", "EnumMeta", "EnumType") for base in type(type(value)).__mro__)


def _is_instance(node: ast.expr, names: dict[str, Any]) -> bool:
    """Guess whether an expression is an object: a call's result, or a lower-case name that was not imported."""
    if isinstance(node, ast.Name):
        return node.id.islower() and node.id not in names
    if isinstance(node, ast.Attribute):
        return node.attr.islower() and node.attr not in names
    return isinstance(node, ast.Call)


@cache
def _qt_members() -> frozenset[str]:
    """Collect the names of the enum members that Qt's classes declare."""
    modules = [importlib.import_module(name) for name in _MODULES]
    classes = [value for module in modules for value in vars(module).values() if isinstance(value, type)]
    members = {name for owner in classes for name in dir(owner) if name[0].isupper() and _declares_member(owner, name)}
    return frozenset(name for name in members if not name.isupper())  # a name in capitals is a constant of ours


def _declares_member(owner: type, name: str) -> bool:
    return _is_member(vars(owner).get(name))


def _names(tree: ast.AST) -> dict[str, Any]:
    """Map each imported name to its value, or to None unless it is from QGIS or Qt. Add aliases of their classes."""
    names: dict[str, Any] = {}
    for node in ast.walk(tree):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            source = getattr(node, "module", None) or ""
            imported = [alias.name for alias in node.names]
            module = __import__(source, fromlist=imported) if source.startswith("qgis") else None
            names.update({alias.asname or alias.name: getattr(module, alias.name, None) for alias in node.names})
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign):
            for target, value in zip(_elements(node.targets[0]), _elements(node.value)):
                if isinstance(target, ast.Name) and isinstance(found := _value(value, names), type):
                    names[target.id] = found
    return names


def _elements(node: ast.expr) -> list[ast.expr]:
    """List the elements of a tuple or a list, or else the expression alone."""
    return getattr(node, "elts", [node])


def _value(node: ast.expr, names: dict[str, Any]) -> Any:
    """Look up a name or a dotted name. Return None if it is unknown."""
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
