import codecs
import tomllib

import pandas as pd
import pytest

from scrm_pipeline.data_contracts.problems import SettingsError
from scrm_pipeline.ingest.text import decode_settings
from tests.ingest.files import attempt, listed, read, refusal, warnings
from tests.reference import table

CLEAN = 'risk_id,name,probability,impact\nNA,Café closes,0.1,20\n007,"Fire, flood",0.25,\n'
EXPECTED = table(
    "risks",
    risk_id=["NA", "007"],
    name=["Café closes", "Fire, flood"],
    probability=[0.1, 0.25],
    impact=[20, None],
)
SEMICOLONS = "risk_id;name;probability;impact\nNA;Café closes;0,1;20\n007;Fire, flood;0,25;\n"
HEADER = "risk_id,name,probability,impact\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("é", "e\u0301"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n") + "\x1a",
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", ",\n").replace("impact,", "impact"),
        CLEAN.replace(',"', ', "').replace('",', '" ,').replace("NA", "\xa0NA "),
        CLEAN + "\n  \n,,,\n",
        CLEAN.rstrip(),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        SEMICOLONS.replace(";", "\t"),
        SEMICOLONS.replace(";", "|"),
    ],
)
def test_every_way_of_saving_gives_the_same_table(content):
    pd.testing.assert_frame_equal(read("risks", content), EXPECTED)


def test_a_western_code_page_is_said_aloud_until_it_is_set():
    assert '"Café"' in warnings("risks", CLEAN.encode("cp1252"))
    assert warnings("risks", CLEAN.encode("cp1252"), encoding="cp1252") == ""


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łódź", "cp1250"), ("Пожар", "cp1251"), ("辞得核黑", "gbk"), ("地震", "cp932")],
)
def test_other_code_pages_need_the_setting(name, encoding):
    data = f"{HEADER}R1,{name},1,2\n".encode(encoding)
    message = refusal("risks", data)
    assert "Line 2" in message
    assert "encoding under [inputs.risks]" in message
    assert read("risks", data, encoding=encoding).name[0] == name


def test_a_later_utf8_file_is_not_garbled_by_an_old_setting():
    assert read("risks", CLEAN, encoding="cp1252").name[0] == "Café closes"


def test_a_stray_byte_in_utf8_is_located():
    assert "Line 4 is not valid utf-8" in refusal("risks", CLEAN.encode() + b"R3,Caf\xe9,1,1\n")


def test_line_breaks_in_cells_do_not_shift_row_numbers():
    frame = read("risks", HEADER + 'R1,"Two\r\nlines",1,2\n\nR2,Next,1,2\n')
    assert listed(frame.name) == ["Two\nlines", "Next"]
    assert listed(frame.source_row) == [2, 4]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("R1,A,1,2\nR2,Fire, flood,1,2\n", "row 3: The header has 4 cells but the row has 5"),
        ("R1,A,1,2\nR2,B,0,5,\n", "row 3: The header has 4 cells but the row has 5"),
        ("R1,A,1,2\nR2,B,0.", "row 3: The header has 4 cells but the row has 3"),
        ('R1,A,1,2\nR2,"B,1,2\nR3,C,1,2\n', "row 3: A quote opens here"),
        ('R1,A,1,2\nR2,B,1,"2\nR3,C,1,2\n', "row 3: A quote opens here"),
        ('R1,"A,1,2\nR2,Pipe 5",1,2\n', "row 2: A quoted cell runs on over later rows"),
        ("R1,A\0,1,2\n", "Line 2 holds a zero byte"),
        ("R1,\x1b[31mA,1,2\n", r'row 2, column name: "\x1b[31mA" holds a control character'),
    ],
)
def test_broken_rows_are_refused_not_realigned(rows, expected):
    assert expected in refusal("risks", HEADER + rows)


def test_an_empty_file_is_a_problem_but_a_header_alone_is_an_empty_table():
    assert "empty" in refusal("risks", "")
    assert "no header" in refusal("risks", "\n\n")
    assert read("risks", HEADER).empty
    assert read("risks", HEADER.rstrip()).empty


def test_many_faults_of_one_kind_are_counted():
    _, reading = attempt("orders", "supplier,site,qty\nA,B,1\n" + "A,B,some\n" * 1000)
    [problem] = reading.problems
    assert (problem.row, problem.column) == (3, "qty")
    assert problem.message.endswith('row 12 ("some"), and 990 more rows.')


SETTINGS = '# Città\n[inputs.risks]\nsheet = "Attività # 1"\n'


@pytest.mark.parametrize(
    "data",
    [
        SETTINGS.encode("utf-8-sig"),
        codecs.BOM_UTF16_BE + SETTINGS.replace("\n", "\r\n").encode("utf-16-be"),
        SETTINGS.replace("\n", "\r").encode(),
        SETTINGS.replace(" = ", "\xa0=\xa0").encode(),
        SETTINGS.replace("Attività", r"Attivit\u00e0").encode("cp1252"),
    ],
)
def test_settings_are_read_as_windows_saves_them(data):
    assert tomllib.loads(decode_settings(data)) == tomllib.loads(SETTINGS)


def test_a_setting_in_an_unnamed_code_page_is_refused():
    with pytest.raises(SettingsError, match=r"line 3.*UTF-8"):
        decode_settings(SETTINGS.encode("cp1252"))
