"""Detecting a file's encoding, and naming it from Python and the command line."""

import json

import pytest

from opus_water.solver.api import InputError, NoDesignError, check, design
from opus_water.solver.cli.command import main
from opus_water.solver.storage.encoding import decode

MODEL = "[JUNCTIONS]\n{0} 20 6\n[RESERVOIRS]\nR 70\n[PIPES]\nP R {0} 800 125 130\n[OPTIONS]\nUnits LPS\n[END]\n"
LIMITS = "id,min_pressure_m\n{0},20\n"
POLISH = "Łódź"
SIZES = {"sizes": "100", "price_law": "1*D^1", "method": "opus"}


@pytest.fixture
def polish_model(write):
    return write("model.inp", MODEL.format(POLISH).encode("cp1250"))


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("word", ["é", "Ó", "Ñ1", "½", "Nº1", "AÇÃO", "Ação", "Peñón", "CAÑERÍA", "INSTALAÇÕES"])
def test_a_short_western_file_is_read_rightly(word, encoding):
    for text in (MODEL.format(word), LIMITS.format(word), MODEL.format("A") + "1 2 3\n" * 2000 + f";{word}"):
        assert decode(text.encode(encoding)).text == text


def test_the_code_page_of_the_pc_is_a_candidate(monkeypatch, polish_model):
    monkeypatch.setattr("opus_water.solver.storage.encoding.local_code_page", lambda: "cp1250")
    result = check(polish_model)
    assert list(result.pressures_m) == [POLISH]
    assert "taken to be in cp1250" in " ".join(result.problem.warnings)


def test_a_guess_at_a_table_is_logged(write):
    limits = write("limits.csv", LIMITS.format("Peñón").encode("cp1252"))
    result = check(write("model.inp", MODEL.format("Peñón").encode()), node_limits=limits)
    assert '"limits.csv" is not in UTF-8, and is taken to be in cp1252' in " ".join(result.problem.assumptions)


def test_an_id_that_a_wrong_guess_garbles_is_refused_with_the_cause(write):
    limits = write("limits.csv", LIMITS.format("Peñón").encode("cp850"))
    with pytest.raises(InputError, match=r"no junction.*name its encoding"):
        check(write("model.inp", MODEL.format("Peñón").encode()), node_limits=limits)


def test_a_named_encoding_holds_from_the_input_to_every_output(polish_model, write, tmp_path):
    limits = write("limits.csv", LIMITS.format(POLISH).encode("cp1250"))
    result = design(polish_model, min_pressure=10, node_limits=limits, encoding="Windows-1250", **SIZES)
    assert list(result.pressures_m) == [POLISH]
    assert result.inp == polish_model.read_bytes().replace(b"125", b"100")
    assert POLISH in set(result.to_frames()["nodes"]["id"])
    assert '"model.inp" is read in the encoding cp1250.' in result.problem.assumptions
    result.save_report(tmp_path / "report.html")
    assert "--encoding Windows-1250" in (tmp_path / "report.html").read_text("utf-8")


def test_a_named_encoding_holds_for_a_parallel_pipe_and_the_closest_design(polish_model):
    with pytest.raises(NoDesignError) as refusal:
        design(polish_model, min_pressure=60, default_action="parallel", encoding="cp1250", **SIZES)
    closest = refusal.value.closest
    assert POLISH in closest.inp.decode("cp1250")
    assert POLISH in set(closest.to_frames()["nodes"]["id"])


def test_the_command_line_takes_an_encoding(polish_model, tmp_path, capsys):
    out = tmp_path / "out.inp"
    criteria = ["--min-pressure", "10", "--sizes", "100", "--price-law", "1*D^1", "--encoding", "cp1250"]
    assert main(["design", str(polish_model), *criteria, "--method", "opus", "--out", str(out)]) == 0
    capsys.readouterr()
    assert main(["check", str(out), *criteria, "--json"]) == 0
    assert POLISH in str(json.loads(capsys.readouterr().out))
    assert main(["check", str(out), "--encoding", "utf-8"]) == 2
    assert "line 2: This is not text in utf-8. Name the encoding" in capsys.readouterr().err


@pytest.mark.parametrize("marked", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_outranks_the_named_encoding(write, marked):
    model = write("model.inp", MODEL.format(POLISH).encode(marked))
    limits = write("limits.csv", LIMITS.format(POLISH).encode(marked))
    assert list(check(model, node_limits=limits, encoding="cp850").pressures_m) == [POLISH]


def test_a_preset_is_read_whatever_encoding_is_named(write):
    model = write("model.inp", MODEL.format("A"))
    named = check(model, code="colombia-rural", encoding="ascii")
    assert named.problem.assumptions[0] == check(model, code="colombia-rural").problem.assumptions[0]


@pytest.mark.parametrize("name", ["klingon", "hex", "rot13", "zlib", "unicode_escape", "undefined", "a\0"])
def test_what_is_no_text_encoding_is_refused_once(polish_model, name):
    with pytest.raises(InputError, match=r"^There is no text encoding .* Give one such as"):
        check(polish_model, encoding=name)


def test_a_table_that_is_not_in_the_named_encoding_gets_its_line(write):
    limits = write("limits.csv", LIMITS.format("Peñón").encode("cp1252"))
    with pytest.raises(InputError, match=r'"limits.csv", line 2: This is not text in utf-8'):
        check(write("model.inp", MODEL.format("Peñón").encode()), node_limits=limits, encoding="utf-8-sig")


def test_a_file_in_none_of_the_candidates_keeps_its_bytes_and_gets_a_warning(write):
    model = write("model.inp", b";\x81\x98\n" + MODEL.format("A").encode())
    result = check(model)
    assert result.inp == model.read_bytes()
    assert "If letters look wrong, name its encoding" in " ".join(result.problem.warnings)


def test_a_model_whose_bytes_would_change_is_refused(write):
    model = write("model.inp", b";\x87\x90\n" + MODEL.format("A").encode())  # a sign that cp932 has twice
    with pytest.raises(InputError, match="cannot be written again as it is"):
        check(model, encoding="cp932")
