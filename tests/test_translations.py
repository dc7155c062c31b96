"""The catalogues against the source. `./run python scripts/translations.py` brings them up to date."""

import gettext
import re
from string import Formatter

import pytest

from opus_water.scripts.translations import extract, read_po, translations, update
from opus_water.solver.language import FOLDER, languages
from opus_water.solver.text import tr

# What the user must type or look for: parameters, fields, flags, file patterns, and argparse's own placeholders.
VERBATIM = re.compile(r"(?<!=)\b(?!YOUR_)[A-Za-z]+(?:_[A-Za-z]+)+\b|--[a-z-]+|\*\.\w+|%\(\w+\)s")


@pytest.fixture(scope="module")
def source():
    return extract()


@pytest.fixture(params=languages()[1:])
def known(request):
    return translations(FOLDER / f"{request.param}.po")


def placeholders(text):
    return {part[1:] for part in Formatter().parse(text) if part[1] is not None}


def test_every_message_can_be_extracted(source):
    assert source[1] == []


def test_every_message_is_translated_and_none_is_obsolete(source, known):
    assert [message for message in source[0] if not known.get(message)] == []
    assert [message for message in known if message not in source[0]] == []


def test_the_compiled_catalogues_are_up_to_date():
    compiled = {path.stem: path.read_bytes() for path in FOLDER.glob("*.mo")}
    sources = {path.stem: read_po(path).to_binary() for path in FOLDER.glob("*.po")}
    stale = [code for code in compiled | sources if compiled.get(code) != sources.get(code)]
    assert not stale, "Run ./run python scripts/translations.py"


def test_an_empty_message_stays_empty(speak):
    speak("es")
    assert tr("") == ""


def test_translations_keep_placeholders_names_and_paragraphs(known):
    for message, translation in known.items():
        assert placeholders(translation) == placeholders(message), message
        assert translation.count("\n") == message.count("\n"), message
        if " " in message:  # a field's name alone is its title in the dock
            assert set(VERBATIM.findall(message)) <= set(VERBATIM.findall(translation)), message


def test_the_extractor_follows_names_and_refuses_the_rest(tmp_path):
    (tmp_path / "ui").mkdir()
    lines = [
        'EARLY = tr("early")',
        "def show(value):",
        '    message = "one" if value else "two"',
        '    pieced = "a" + value',
        '    tr(message), tr("three")',
        "    tr(pieced)",
        "    tr(value)",
        '    tr(f"{value}")',
    ]
    (tmp_path / "ui" / "page.py").write_text("\n".join(lines))
    messages, faults = extract(tmp_path)
    assert messages == ["one", "two", "three"]
    assert [fault.split(":")[1] for fault in faults] == ["1", "6", "7", "8"]


def test_a_catalogue_is_read_as_translators_tools_write_it_and_is_updated(write):
    path = write(
        "fr.po",
        'msgid ""\r\nmsgstr "Language: fr\\nContent-Type: text/plain; charset=UTF-8\\n"\r\n\r\n'
        '#, fuzzy\r\nmsgid "Guess"\r\nmsgstr "Peut-être"\r\n\r\n'
        'msgid ""\r\n"A \\"long\\" "\r\n"one\\n"\r\nmsgstr ""\r\n"Un "\r\n"long\\n"\r\n\r\n'
        '#~ msgid "Old"\r\n#~ msgstr "Vieux"\r\n',
    )
    assert translations(path) == {"Guess": "", 'A "long" one\n': "Un long\n"}
    update(path, ["New", "Guess", 'A "long" one\n'])
    assert list(translations(path).items()) == [('A "long" one\n', "Un long\n"), ("Guess", ""), ("New", "")]
    with path.with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    assert compiled.info()["language"] == "fr"
    assert [compiled.gettext(message) for message in translations(path)] == ["Un long\n", "Guess", "New"]
