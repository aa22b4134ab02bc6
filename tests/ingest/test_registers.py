"""Risk registers whose obvious reading is wrong."""

import pytest

from tests.ingest.files import attempt, listed, pasteable, read, refusal, warnings


@pytest.mark.parametrize(
    "header",
    [
        "Risk,Threat Likelihood,Impact,Residual Likelihood,Residual Impact",
        "Risk,Likelihood,Severity,Likelihood after controls,Severity after controls",
        "Failure Mode,Occurrence,Severity,New Occurrence,New Severity",
        "Risk,Prob (gross),Impact (gross),Prob (net),Consequence (net)",
        ",Before mitigation,,After mitigation,\nRisk,Likelihood,Impact,Likelihood,Consequence",
    ],
)
def test_stages_are_offered_only_as_pairs(header):
    text = f"{header}\nA,4,5,2,3\nB,3,4,1,2\n"
    frame, reading = attempt("risks", text)
    assert (frame, len(reading.problems)) == (None, 1)
    frames = [read("risks", text, **line) for line in pasteable(reading)]
    assert [listed(f.probability * f.impact) for f in frames] == [[20, 12], [6, 2]]


def test_stages_that_differ_need_both_columns_named():
    text = "Risk,Inherent Likelihood,Residual Impact\nA,4,3\n"
    assert "different stages" in refusal("risks", text)
    columns = {"probability": "Inherent Likelihood", "impact": "Residual Impact"}
    assert "different stages" in warnings("risks", text, columns=columns)


def test_one_impact_may_serve_a_residual_likelihood():
    assert warnings("risks", "Risk,Residual Likelihood,Impact\nA,4,3\n") == ""


@pytest.mark.parametrize(
    "text",
    [
        "Risk,Likelihood,,,Impact\n,L,M,H,\nA,x,,,3\nB,,,x,2\n",
        "Risk,Likelihood,,,Impact\n,1,2,3,\nA,1,,,3\nB,,2,,2\n",
        "Risk,Likelihood Low,Likelihood Mid,Likelihood High,Impact\nA,\u2713,,,3\nB,,,\u2713,2\n",
        ",Likelihood,,,Harm\nRisk,Rare,Possible,Likely,Impact\nA,X,,,3\nB,,,X,2\n",
    ],
    ids=range(4),
)
def test_marks_across_columns_are_refused(text):
    assert "marked across several columns" in refusal("risks", text, ratings={"x": 3})


def test_notes_without_a_header_are_no_marks():
    text = "Risk,Likelihood,,Impact\nA,2,,3\nB,,not assessed yet,2\n"
    assert listed(read("risks", text).probability) == [2, None]


@pytest.mark.parametrize(
    "spare", ["2,-,-,-", "-,-,-,-", "2,,\u2013,\u2013", "2,0,0,0", "R2,TBD,TBD,", "2,n/a,,"]
)
def test_spare_rows_are_no_risks(spare):
    text = f"ID,Risk,Likelihood,Impact\n1,A,2,3\n{spare}\n3,B,-,-\n"
    assert listed(read("risks", text).name) == ["A", "B"]
    assert "spare rows" in warnings("risks", text)


@pytest.mark.parametrize("group", ["Asset", "Risk owner", "Controls"])
def test_a_name_under_another_heading_is_a_question(group):
    text = f"ID,{group},,Threat,,\n,Name,Type,Description,Likelihood,Impact\n1,Fleet,x,Theft,1,2\n"
    [line] = pasteable(attempt("risks", text)[1])
    assert listed(read("risks", text, **line).name) == ["Theft"]


@pytest.mark.parametrize("above", ["Risk,,Rating,", "Project:,Apollo,,"])
def test_a_name_under_other_words_is_the_risks(above):
    text = f"{above}\nName,Description,Likelihood,Impact\nTheft,A truck is stolen,1,2\n"
    assert listed(read("risks", text).name) == ["Theft"]


def test_names_that_repeat_beside_a_better_column_are_mentioned():
    text = "Name,Threat,Likelihood,Impact\nDock,Flood,1,2\nDock,Fire,2,2\n"
    assert '"Threat" (Flood, Fire)' in warnings("risks", text)
