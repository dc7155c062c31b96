"""The catalogues against the source. `./run python scripts/translations.py` brings them up to date."""

import re
from string import Formatter

import pytest

from opus_water.scripts.translations import extract, translations, update
from opus_water.solver.language import FOLDER, entries, languages

# What the user must type or look for: parameters, fields, flags, file patterns, and argparse's own placeholders.
VERBATIM = re.compile(r"(?<!=)\b(?!YOUR_)[A-Za-z]+(?:_[A-Za-z]+)+\b|--[a-z-]+|\*\.\w+|%\(\w+\)s")


@pytest.fixture(scope="module")
def source():
    return extract()


@pytest.fixture(params=languages()[1:])
def known(request):
    return translations(FOLDER / f"{request.param}.po")


def placeholders(text):
    return {own[1:] for own in Formatter().parse(text) if own[1] is not None}


def test_every_message_can_be_extracted(source):
    assert source[1] == []


def test_every_message_is_translated_and_none_is_obsolete(source, known):
    assert [message for message in source[0] if not known.get(message)] == []
    assert [message for message in known if message not in source[0]] == []


def test_translations_keep_placeholders_names_and_paragraphs(known):
    for message, own in known.items():
        assert placeholders(own) == placeholders(message), message
        assert own.count("\n") == message.count("\n"), message
        if " " in message:  # a field's name alone is its title in the dock
            assert set(VERBATIM.findall(message)) <= set(VERBATIM.findall(own)), message


def test_the_extractor_follows_names_and_refuses_the_rest(tmp_path):
    (tmp_path / "ui").mkdir()
    lines = [
        'EARLY = tr("early")',
        "def own(given):",
        '    message = "one" if given else "two"',
        '    pieced = "a" + given',
        '    tr(message), tr("three")',
        "    tr(pieced)",
        "    tr(given)",
        '    tr(f"{given}")',
    ]
    (tmp_path / "ui" / "own.py").write_text("\n".join(lines))
    messages, faults = extract(tmp_path)
    assert list(messages) == ["one", "two", "three"]
    assert [fault.split(":")[1] for fault in faults] == ["1", "6", "7", "8"]


def test_a_catalogue_is_read_as_translators_tools_write_it_and_is_updated(write):
    path = write(
        "fr.po",
        'msgid ""\r\nmsgstr "Language: fr\\n"\r\n\r\n#, fuzzy\r\nmsgid "Guess"\r\nmsgstr "Peut-être"\r\n\r\n'
        'msgid ""\r\n"A \\"long\\" "\r\n"one\\n"\r\nmsgstr ""\r\n"Un "\r\n"long\\n"\r\n\r\n'
        '#~ msgid "Old"\r\n#~ msgstr "Vieux"\r\n',
    )
    assert translations(path) == {"Guess": "", 'A "long" one\n': "Un long\n"}
    update(path, {'A "long" one\n': ["a.py"], "New": ["a.py"]}, translations(path))
    expected = {"": "Language: fr\n", 'A "long" one\n': "Un long\n", "New": ""}
    assert dict(entries(path.read_text(encoding="utf-8"))) == expected
