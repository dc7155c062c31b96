"""An argument parser whose help and errors are in the user's language.

Python ships no translations of argparse's words, so this gives its own, through the methods that argparse documents.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from ..language import languages, set_language
from ..text import tr


class TranslatedParser(argparse.ArgumentParser):
    """Arguments go in the groups `positionals` and `options`, since argparse's default groups have English titles."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(add_help=False, **keywords)
        self.positionals = self.add_argument_group(tr("positional arguments"))
        self.options = self.add_argument_group(tr("options"))
        self.options.add_argument("-h", "--help", action="help", help=tr("show this help message and exit"))

    def format_usage(self) -> str:
        return _translate_usage(super().format_usage())

    def format_help(self) -> str:
        return _translate_usage(super().format_help())

    def error(self, message: str) -> NoReturn:
        super().error(_translate_error(message))


def apply_language_flag(arguments: Sequence[str] | None) -> None:
    """Set the language that `--language` names. Call this first, since a parser words its help as it is made."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--language", nargs="?")  # a missing or unknown value is for the full parser to refuse
    flags, _ = parser.parse_known_args(arguments)
    if flags.language in languages():
        set_language(flags.language)


def _translate_usage(text: str) -> str:
    english = "usage:"
    # Padded, since argparse has already indented the later lines to suit the English word.
    return text.replace(english, tr("usage:").ljust(len(english)), 1)


def _translate_error(message: str) -> str:
    """Translate the errors that users commonly meet. argparse hands over only the finished English text.

    Any other error stays in English, as does one that a later Python rewords.
    """
    if found := re.fullmatch(r"argument (\S+): (.*)", message):
        return tr("argument {name}: {problem}", name=found[1], problem=_translate_error(found[2]))
    if found := re.fullmatch(r"the following arguments are required: (.*)", message):
        return tr("the following arguments are required: {names}", names=found[1])
    if found := re.fullmatch(r"unrecognized arguments: (.*)", message):
        return tr("unrecognized arguments: {names}", names=found[1])
    if found := re.fullmatch(r"invalid (\S+) value: (.*)", message):
        return tr("invalid {kind} value: {value}", kind=found[1], value=found[2])
    if found := re.fullmatch(r"invalid choice: (.*) \(choose from (.*)\)", message):
        return tr("invalid choice: {value} (choose from {names})", value=found[1], names=found[2])
    if message == "expected one argument":
        return tr("expected one argument")
    return message
