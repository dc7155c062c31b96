"""The command line's language, which must be known before its help is worded."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence

from ..language import languages, set_language
from ..text import tr


def add_language(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--language", choices=languages(), help=tr("of messages and reports; default: the system's"))


def parse(make: Callable[[], argparse.ArgumentParser], arguments: Sequence[str] | None) -> argparse.Namespace:
    first = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    first.add_argument("--language", nargs="?")
    if (name := first.parse_known_args(arguments)[0].language) in languages():
        set_language(name)
    # argparse asks gettext for its own words, and Python ships no catalogue of them.
    words, module = _argparse_words(), vars(argparse)
    before, module["_"] = module["_"], lambda message: words.get(message, message)
    try:
        return make().parse_args(arguments)
    finally:
        module["_"] = before


def _argparse_words() -> dict[str, str]:
    return {
        "usage: ": tr("usage:") + " ",
        "positional arguments": tr("positional arguments"),
        "options": tr("options"),
        "optional arguments": tr("options"),
        "show this help message and exit": tr("show this help message and exit"),
        "the following arguments are required: %s": tr("the following arguments are required: {names}", names="%s"),
        "unrecognized arguments: %s": tr("unrecognized arguments: {names}", names="%s"),
        "expected one argument": tr("expected one argument"),
        "argument %(argument_name)s: %(message)s": tr(
            "argument {name}: {problem}", name="%(argument_name)s", problem="%(message)s"
        ),
        "invalid %(type)s value: %(value)r": tr("invalid {kind} value: {value}", kind="%(type)s", value="%(value)r"),
        "invalid choice: %(value)r (choose from %(choices)s)": tr(
            "invalid choice: {value} (choose from {names})", value="%(value)r", names="%(choices)s"
        ),
    }
