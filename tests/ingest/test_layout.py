import pytest

from tests.ingest.files import attempt, listed, read, refusal, warnings, workbook

HEADER = ["Risk #", "Risk\nDescription", "LIKELIHOOD (1-5)", " Severity ", "Owner"]
ROWS = [[1, "Port strike", 2, 4, "Logistics"], [2, "Recall", 1, 5, "Quality"]]
GUIDANCE = ["Unique number", "Describe what could happen", "Select 1 to 5", "1-5", "Who acts"]
RISKS = "risk_id,name,probability,impact\nR1,Strike,0.1,10\nR2,Fire,0.2,20\n"
SUPPLIERS = "supplier_id,capacity\nA,10\nB,20\n"


def test_a_header_on_row_19_under_a_legend():
    legend = [["Risk register"], [], ["Likelihood", "Meaning", None, "Impact", "Meaning"]]
    legend += [[step, "Some words", None, step, "More words"] for step in range(15)]
    frame, reading = attempt("risks", workbook([*legend, HEADER, *ROWS]))
    assert (reading.problems, reading.warnings) == ([], [])
    assert "Header: row 19." in reading.notes
    assert frame.to_numpy().tolist() == [["1", "Port strike", 2, 4, 20], ["2", "Recall", 1, 5, 21]]


def test_a_register_on_the_fourth_sheet_with_guidance_and_spare_rows():
    sheets = {"Cover": [["Risks"]], "Scales": [["Likelihood", "Impact"]], "Blank": []}
    sheets["Register"] = [HEADER, GUIDANCE, *ROWS, [3], [4], ["Source: annual workshop"]]
    frame, reading = attempt("risks", workbook(sheets))
    assert (reading.sheet, reading.problems) == ("Register", [])
    assert listed(frame.name) == ["Port strike", "Recall"]
    assert [warning.rpartition(": ")[2] for warning in reading.warnings] == [
        "row 2.",
        "row 7.",
        "rows 5, 6.",
    ]


def test_two_possible_sheets_or_header_rows_are_a_question():
    data = workbook({"2025": [HEADER, ROWS[0]], "2026": [HEADER, ROWS[1]]})
    assert 'any of "2025", "2026"' in refusal("risks", data)
    assert listed(read("risks", data, sheet="2026").name) == ["Recall"]
    assert 'no sheet "2027"' in refusal("risks", data, sheet="2027")
    text = "Risk,Likelihood,Impact\nan event,how often,how bad\n\n" + RISKS
    assert "header_row = 4" in refusal("risks", text)
    assert len(read("risks", text, header_row=4)) == 2


@pytest.mark.parametrize(
    ("header", "choice"),
    [
        ("Risk,Inherent Likelihood,Residual Likelihood,Impact", "residual likelihood"),
        ("Risk,Probability,Residual probability,Impact", "Residual probability"),
        ("Risk,Likelihood (gross),Likelihood (net),Impact", "Likelihood (net)"),
        ("Risk,Likelihood,Likelihood,Impact", "Likelihood (column C)"),
        ("Risk,Inherent,Residual,\n,Likelihood,Likelihood,Impact", "Likelihood (Residual)"),
    ],
)
def test_inherent_or_residual_is_a_question(header, choice):
    text = f"{header}\nStrike,4,2,5\n"
    assert choice.lower() in refusal("risks", text).lower()
    assert read("risks", text, columns={"probability": choice}).probability[0] == 2


def test_italian_headers_and_ratings():
    text = "Rischio;Probabilità;Impatto (1-5)\nSciopero;Alta;Molto basso\n"
    assert '"Rischio" (Sciopero)' in str(attempt("risks", text)[1].problems[0])
    frame = read(
        "risks",
        text,
        columns={"name": "Rischio", "probability": "probabilita", "impact": "Impatto"},
        ratings={"alta": 4, "molto basso": 1},
    )
    assert listed(frame.iloc[0]) == [None, "Sciopero", 4, 1, 2]


def test_blank_ids_and_a_fraction_beside_words():
    frame = read("risks", "ID,Risk,Probability,Impact\n,Strike,0.3,Major\nR2,Fire,0.1,Minor\n")
    assert listed(frame.risk_id) == [None, "R2"]
    assert frame[["probability", "impact"]].to_numpy().tolist() == [[0.3, 4], [0.1, 2]]


@pytest.mark.parametrize(
    "first", ["Strike,0.3", "Use of banned dye,How often unclear", "Strike,now and then"]
)
def test_a_first_risk_with_prose_is_refused_not_taken_for_guidance(first):
    _, reading = attempt("risks", f"Risk,Probability,Impact\n{first},Line stops for weeks\nB,1,2\n")
    assert 'row 2, column Impact: "Line stops for weeks"' in str(reading.problems[-1])


@pytest.mark.parametrize(
    "guidance",
    [
        "Number,Title and cause,1 = rare to 5 = certain,Score 1-5",
        ",The event that may occur,(1-5),(1-5)",
        "A unique identifier,Brief summary,Low to high,Rate the harm",
        ",Describe the risk,,",
        ",,-,-",
    ],
)
def test_guidance_is_skipped(guidance):
    assert listed(read("risks", RISKS.replace("\n", f"\n{guidance}\n", 1)).risk_id) == ["R1", "R2"]


def test_a_name_that_may_be_a_heading_is_pointed_out():
    assert "skip_rows: row 4" in warnings("risks", RISKS + ",Financial risks,,\nR3,Unassessed,,\n")


def test_skip_rows_settles_guidance_that_is_not_recognised():
    text = "Risk,Probability,Impact\nIl rischio,da 1 a 5,da 1 a 5\nStrike,1,2\n"
    assert "skip_rows = [2]" in attempt("risks", text)[1].problems[0].cure
    assert listed(read("risks", text, skip_rows=[2]).name) == ["Strike"]


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("risks", RISKS + ",Total,0.3,30\n"),
        ("risks", RISKS + "TOTAL:,,,5.5\n"),
        ("risks", RISKS + ",Average,0.15,15\n"),
        ("risks", "Risk,Likelihood,Impact\nA,Rare,Minor\nB,Likely,Major\nTotal,,6\n"),
        ("suppliers", SUPPLIERS + "Grand total,30\n"),
        ("orders", "supplier,site,qty\nA,X,1\nB,X,2\nTotal,,7\n"),
        ("risks", RISKS + "risk_id,name,probability,impact\n"),
    ],
)
def test_totals_and_repeated_headers_are_skipped_with_a_notice(table, text):
    assert len(read(table, text)) == 2
    assert "row 4" in warnings(table, text)


def test_a_row_that_may_be_a_total_is_a_question():
    assert "may be a totals row" in refusal("risks", RISKS + ",Total exposure,,5\n")
    text = SUPPLIERS + "Total,25\n"
    assert "row 4" in refusal("suppliers", text)
    assert listed(read("suppliers", text, totals="keep").supplier_id) == ["A", "B", "Total"]
    assert listed(read("suppliers", text, totals="skip").supplier_id) == ["A", "B"]


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("risks", RISKS + "R3,Total loss of the plant,,30\n"),
        ("suppliers", SUPPLIERS + "Total Kenya,25\n"),
        ("demand", "site,scenario,qty\nX,Low,1\nX,High,2\nX,Average,3\n"),
        ("deliveries", "vendor,due,delivered\n" + "Total,2024-01-01,\n" * 3),
    ],
)
def test_data_that_only_sounds_like_a_total_is_kept(table, text):
    assert len(read(table, text)) == 3


def test_a_supplier_without_a_capacity_is_not_a_spare_row():
    assert len(read("suppliers", "supplier_id,capacity\n1,10\n2,\n3,30\n4,\n")) == 3


def test_a_misspelt_optional_column_is_a_question():
    text = "supplier_id,capacity,relability\nA,1,0.9\n"
    assert '"relability" is nearly the column reliability' in refusal("suppliers", text)
    assert read("suppliers", text, columns={"reliability": "relability"}).reliability[0] == 0.9
    assert listed(read("suppliers", text, columns={"reliability": ""}).reliability) == [None]
    text = "supplier_id,capacity,Annual fixed cost\nA,1,5\n"
    assert "may be fixed_cost" in warnings("suppliers", text)


def test_synonyms():
    frame = read("suppliers", "Vendor name,Vendor,Vendor ID,SKU,Capacity [t]\nAcme,x,7,api,5\n")
    assert listed(frame.iloc[0])[:4] == ["7", "Acme", "api", 5]
    assert '"Plant" (A) or "Destination" (B)' in refusal("demand", "Plant,Destination,Qty\nA,B,1\n")


def test_mistakes_in_the_mapping_are_named():
    assert "Did you mean probability?" in refusal("risks", RISKS, columns={"probabilty": "P"})
    assert 'no column "Chance"' in refusal("risks", RISKS, columns={"probability": "Chance"})
    assert "no header on row 9" in refusal("risks", RISKS, header_row=9)
