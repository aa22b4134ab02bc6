"""Files in which a plausible reading gives a wrong number."""

import pandas as pd
import pytest

from scrm_pipeline.ingest.sources import find_sources
from scrm_pipeline.resources.cross_checks import disagreements
from scrm_pipeline.settings.inputs import InputSettings
from tests.ingest.files import load_all, project_with, read, refusal, warnings, workbook

REGISTER = "Risk;Likelihood;Impact\nA;0,2;100\nB;0,5;250\nC;0,1;40\n"


def formatted(header, *rows):
    """A sheet whose last column holds (number, format) pairs."""

    def edit(book, sheet):
        for row, (*others, (number, code)) in enumerate(rows, 1):
            sheet.write_row(row, 0, others)
            sheet.write(row, len(others), number, book.add_format({"num_format": code}))

    return workbook([header], edit)


@pytest.mark.parametrize(
    "cell", ["06-Jan", "01. Jun", "1-juin", "3-Apr-26", "24-hr outage", "1-off cost", "Delay (12)"]
)
def test_dates_and_prose_are_not_numbered_ratings(cell):
    assert f'row 2, column Impact: "{cell}"' in refusal(
        "risks", f"Risk,Likelihood,Impact\nA,1,{cell}\n"
    )


@pytest.mark.parametrize("other", ["50000", "0.2"])
def test_numbered_ratings_do_not_mix_with_amounts(other):
    text = f"Risk,Likelihood,Impact\nA,1,4 - Severe\nB,1,3\nC,1,{other}\n"
    assert f"row 4, column Impact: {other} stands among ratings" in refusal("risks", text)


@pytest.mark.parametrize("word", ["Gesamtergebnis", "Razem", "合計", "Итого", "Totalt"])
def test_totals_in_other_languages_are_skipped(word):
    assert list(read("risks", f"{REGISTER}{word};;390\n").name) == ["A", "B", "C"]


@pytest.mark.parametrize("last", ["Portfolio;;390", "3;0,8;390", "All risks;0,3;390"])
def test_a_sum_under_any_name_is_questioned(last):
    text = f"{REGISTER}{last}\n"
    assert "row 5" in refusal("risks", text)
    assert len(read("risks", text, totals="skip")) == 3
    assert len(read("risks", text, totals="keep")) == 4


def test_one_sum_by_chance_is_data():
    assert len(read("risks", f"{REGISTER}D;0,3;390\n")) == 4


def test_totals_above_their_rows_and_of_single_rows_are_found():
    assert "row 2" in refusal("demand", "Site,Qty\nTotal Europe,9\nX,5\nY,4\n")
    text = "Site,Qty\nX,5\nX Total,5\nY,4\nY Total,4\n"
    assert list(read("demand", text, totals="skip").site_id) == ["X", "Y"]


@pytest.mark.parametrize(
    "text",
    [
        "All amounts in EUR thousands\n\nMeasure,Cost\na,12\n",
        "Plan,€ 000\nMeasure,Cost\na,12\n",
        "Measure,Cost\nEnter a unique id,Enter the cost in thousands of euros\na,12\n",
        "Measure,Cost\na,12\nNote: costs in k€,\n",
        *(f"Measure,Cost ({unit})\na,12\n" for unit in ("T€", "tkr", "千円", "10^3")),
        formatted(["Measure", "Cost"], ["a", (12, '0 "k€"')]),
    ],
    ids=range(9),
)
def test_thousands_are_noticed_wherever_they_are_stated(text):
    assert "scale = { cost = 1000 }" in refusal("measures", text)
    assert read("measures", text, scale={"cost": 1000}).cost[0] == 12_000


@pytest.mark.parametrize("title", ["Plant K", "Thousand Oaks", "Budget: €2 million", "Up to 5 k€"])
def test_other_titles_scale_nothing(title):
    assert read("measures", f"{title}\nMeasure,Cost\na,12\n").cost[0] == 12


def test_a_format_that_only_shows_thousands_keeps_the_number():
    sheet = formatted(["Measure", "Cost"], ["a", (12_000, '#,##0,"k"')])
    assert read("measures", sheet).cost[0] == 12_000


def test_a_percent_sign_typed_into_a_format_counts_as_in_a_header():
    header = ["Supplier", "Capacity", "Taint rate"]
    assert "per cent" in refusal("suppliers", formatted(header, ["a", 1, (0.5, '0.0"%"')]))
    assert read("suppliers", formatted(header, ["a", 1, (5, '0"%"')])).taint_rate[0] == 0.05


def test_weights_do_not_mix_in_a_table():
    assert "mixes kg and tonnes" in refusal("demand", "Site,Qty (kg)\nX,5 t\nY,400\n")
    assert "mixes tonnes and kg" in refusal("prices", "Vendor,MOQ (t),Price (€/kg)\nX,5,4\n")
    sheet = formatted(["Site", "Qty"], ["X", (5, '0 "t"')], ["Y", (400, '0 "kg"')])
    assert "mixes tonnes and kg" in refusal("demand", sheet)


@pytest.mark.parametrize(("unit", "factor"), [("kg/month", 0.001), ("t per year", 1 / 12)])
def test_capacity_and_demand_are_counted_alike(tmp_path, unit, factor):
    files = {
        "suppliers.csv": "Supplier,Capacity (t/month)\nA,5\n",
        "demand.csv": f"Site,Qty ({unit})\nX,48\n",
    }
    [problem] = disagreements(load_all(project_with(tmp_path, files)))
    assert "inputs/suppliers.csv" in problem.message
    converted = project_with(tmp_path, files, demand={"scale": {"quantity": factor}})
    assert disagreements(load_all(converted)) == []


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (" $-   ", 0),
        (" -   € ", 0),
        ("1.200,- €", 1200),
        ("CHF 1'200.\u2013", 1200),
        ("Rs. 1,00,000", 100_000),
        ("1 200,50 kr.", 1200.5),
        ("$.50", 0.5),
        ("12 euros", 12),
    ],
)
def test_money_as_accountants_write_it(cell, value):
    assert read("measures", f"Measure;Cost\na;{cell}\n").cost[0] == value


def test_a_quoted_comma_is_thousands_only_where_it_looks_so():
    prices = 'Supplier,MOQ,Price\na,0,"1,125"\nb,0,{}\n'
    assert "decimal" in refusal("prices", prices.format(2))
    assert "read as 1125" in warnings("prices", prices.format(980))
    assert "read as 1125" in warnings("demand", 'Site,Qty\nX,"1,125"\n')


def test_short_years_that_may_lead_are_questioned():
    text = "Vendor,Due,Delivered\na,26/01/15,\na,26/02/03,\na,26/03/28,\n"
    assert '"ymd"' in refusal("deliveries", text)
    assert read("deliveries", text, date_order="ymd").due_date[1] == pd.Timestamp("2026-02-03")


@pytest.mark.parametrize("cell", ["2026. 03. 14.", "2026年3月14日", "14.03.2026.", "14/03/26"])
def test_dates_of_more_countries(cell):
    frame = read("deliveries", f"Vendor,Due,Delivered\na,{cell},\n")
    assert frame.due_date[0] == pd.Timestamp("2026-03-14")


def test_a_first_risk_with_a_range_of_weeks_is_not_guidance():
    assert "row 2, column Impact" in refusal("risks", "Risk,Likelihood,Impact\nA,,1-3 weeks\n")


def test_cures_fit_the_mistake():
    assert "Excel makes dates" in refusal("risks", "Risk,Likelihood,Impact\nA,06-Jan,1\n")
    assert "Text to Columns" in refusal("measures", workbook([["Measure;Cost"], ["a;1"]]))
    assert 'supplier_id = "ID"' in refusal("suppliers", "ID,Name,Capacity\nS1,Acme,5\n")


def test_fractions_beside_larger_probabilities_are_mentioned():
    assert "same scale: rows 2, 3, 4" in warnings("risks", f"{REGISTER}D;20;5\n")
    assert warnings("risks", REGISTER) == ""


def test_sheets_set_aside_are_silent(tmp_path):
    book = workbook({"Read me": [], "_old": [], "lane": [], "measures": [["Measure", "Cost"]]})
    [warning] = find_sources(project_with(tmp_path, {"chain.xlsx": book}), None).warnings
    assert "[lane]" in warning


def test_a_lone_row_to_skip_is_told_its_form():
    with pytest.raises(ValueError, match="square brackets"):
        InputSettings(skip_rows=2)
