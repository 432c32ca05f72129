import os
from pathlib import Path

import pytest

from femfin.case import load
from femfin.errors import InputError

TABLE = "T (K),k\n300,10\n400,20\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(loaded, fin_text, fin, encoding, line_end):
    assert loaded(fin_text.replace("\n", line_end).encode(encoding)) == fin


def test_utf8_with_a_stray_windows_byte(loaded, fin_text, fin):
    assert loaded(b"# K\xfchlrippe\n" + fin_text.encode()) == fin


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ('"17 mm"', "“17 mm”"),
        ('"17 mm"', '"17 mm”'),
        ('"17 mm"', "„17 mm“"),
        ('"base"', "‘base’"),
        (" = ", "\u00a0=\u00a0"),
        (" mm", "\u00a0mm"),
        ('"-5 °C"', '"−5 °C"'),
        (", 0]", ", −0]"),
        ("5.84", "5,84"),
        ("true", "True"),
        ("[geometry]", "[Geometry]"),
        ("[[boundary]]", "[[BOUNDARY]]"),
        ("length", "Length"),
        ('kind = "rectangular_fin"', 'KIND = "Rectangular Fin"'),
        ("{ h", "{ H"),
        ("[probes]", "```\n```toml\n[probes]"),
    ],
)
def test_typing_habits(loaded, fin_text, fin, clean, typed):
    assert clean in fin_text
    assert loaded(fin_text.replace(clean, typed)) == fin


def test_text_keeps_its_own_typography(loaded, fin_text):
    title = "The “True” fin – [[[[[[[[[[[[[[[[[[[[[[[[ a.b #1 <script>"
    assert loaded(fin_text.replace("Motor fin", title).replace("true", "TRUE")).title == title


@pytest.mark.parametrize(
    "written",
    [
        r'"new\table.csv"',
        r'"new\\table.csv"',
        r"'new\table.csv'",
        r"“.\New\TABLE.csv”",
        r'"n\u0065w/table.csv"',
    ],
)
def test_windows_paths_are_relative_to_the_case_file(loaded, fin_text, tmp_path, written):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "table.csv").write_text(TABLE)
    case = loaded(fin_text.replace('"80 W/(m·K)"', f"{{ table = {written} }}"))
    (tmp_path / "new" / "table.csv").unlink()
    assert case.with_values({"title": "moved"}).material("fin").conductivity.at(350) == 15


def test_geometry_files_become_absolute(tmp_path, monkeypatch):
    (tmp_path / "job").mkdir()
    text = (
        '[geometry]\nkind = "mesh"\nfile = "parts\\fin.msh"\nunit = "in"\n[materials.default]\nname = "iron"'
    )
    (tmp_path / "job" / "case.toml").write_text(text)
    monkeypatch.chdir(tmp_path)
    case = load(Path("job/case.toml"))
    assert (case.geometry.file, case.geometry.scale) == (tmp_path / "job/parts/fin.msh", 0.0254)
    assert case.source == tmp_path / "job/case.toml"
    assert case.with_values({"geometry.file": "other.msh"}).geometry.file == tmp_path / "job/other.msh"


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ('length = "17 mm"', "length = 17 mm", "line 5: .*in quotes"),
        ('length = "17 mm"', "length = 0,017", "line 5: .*decimal point"),
        ("[[boundary]]", "[boundary]", "double brackets"),
        ("length", "lenght", "geometry.lenght: unknown key. Did you mean 'length'"),
        ("length", 'LENGTH = 1\n"length"', "geometry.length: .*twice"),
        ('"17 mm"', "nan", "geometry.length: nan is not a finite number"),
        ('"17 mm"', "true", "geometry.length: true cannot"),
        ('"17 mm"', "2024-01-01", "geometry.length: .*cannot"),
        ('"17 mm"', "1" * 400, "geometry.length: .*not a finite"),
        ('"17 mm"', "1" * 5000, "digits"),
        ('"17 mm"', "\"__import__('os').getpid()\"", "geometry.length: .*not start with a number"),
        ("Motor fin", "Motor\0fin", "not a text file"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_file_key_and_cause(loaded, fin_text, clean, typed, message):
    with pytest.raises(InputError, match=f"case.toml: .*{message}") as caught:
        loaded(fin_text.replace(clean, typed))
    assert caught.value.remedy


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * 1_000_001, "limit of 1 MB"),
        ("a = " + "[" * 500_000, "limit of 20"),
        ("a = " + "{b=" * 21 + "1" + "}" * 21, "limit of 20"),
        ("a." * 400_000 + "a = 1", "limit of 20"),
        ("[" + "a." * 15 + "a]\n" + "b." * 15 + "b = 1", "limit of 20"),
        ("a = " + "[" * 20 + "]" * 20, "unknown key"),
        ('a = "' + '\\"' * 400_000, "not valid TOML"),
        ("a = " + "“" * 300_000, "not valid TOML"),
        ("a = " + "«" * 300_000, "not valid TOML"),
        ("file = " * 100_000, "not valid TOML"),
    ],
    ids=range(10),
)
def test_limits(loaded, text, message):
    with pytest.raises(InputError, match=message):
        loaded(text)


@pytest.mark.parametrize(
    ("path", "message"),
    [("missing.toml", "no such file"), (".", "folder"), ("a\0b", "cannot be read"), (3, "not a file name")],
)
def test_paths_that_are_no_case_file(path, message):
    with pytest.raises(InputError, match=message):
        load(path)


def test_an_empty_file_says_so():
    with pytest.raises(InputError, match="empty"):
        load(os.devnull)
