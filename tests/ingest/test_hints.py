"""Each setting that a message prints can be pasted: it is accepted, and it reads rightly."""

import csv
import io
import random
from datetime import date, timedelta

import pytest

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from tests.ingest.files import attempt, listed, pasteable, read, refusal, warnings, workbook


def ids(prefix):
    return lambda chance, row: f"{prefix}-{row}{chance.randrange(100)}"


def amounts(low, high):
    return lambda chance, row: chance.randint(low, high)


def days(chance, row):
    return date(2025, 1, 1) + timedelta(chance.randrange(300))


def prose(chance, row):
    return f"The line stands still for {chance.choice(['a day', 'weeks', 'months'])}"


def blank(chance, row):
    return ""


VENDOR = ids("V"), "Vendor|Supplier No|Vendor Number|Lieferant|Creditor|Suplier ID"
PLANT = ids("P"), "Plant|Location|Ship To|Werk|Receiving Plant|Site #"
PART = ids("K"), "SKU|Part Number|Material No.|Artikel|Item Description"
# For each table, our columns with headers that mean them, and then headers that mean none.
EXPORTS = {
    "deliveries": (
        {
            "supplier_id": VENDOR,
            "due_date": (days, "Due|Expected Delivery Date|Required Date|Termin|Due Delivery Date"),
            "delivered_date": (days, "Actual Delivery|Delivered to Client Date|GR Date|Eingang"),
            "quantity": (amounts(1, 900), "Qty|Received Qty|Line Item Quantity|Menge"),
        },
        [
            (days, "Order Date|PO Date|Invoice Date|Payment Due Date|Ship Date|Delivery Date"),
            (ids("T"), "Vendor Type|Supplier Country|Delivery Status|Due To|Buyer"),
            (amounts(1, 99), "Qty on Hand|Days Late|Quality|Supplier Rating|Delivered %%"),
        ],
    ),
    "prices": (
        {
            "supplier_id": VENDOR,
            "item": PART,
            "min_quantity": (amounts(1, 500), 'MOQ|Min Order Quantity|"Min" lot|Ab Menge'),
            "unit_price": (amounts(2, 90), "Unit Price|Purchase Price|Net Price (EUR)|EK-Preis"),
        },
        [
            (amounts(2, 90), "Base Price|Sales Price|Retail Price|Price Change|Total Price"),
            (amounts(2, 900), "Max Quantity|Max Order Qty|Quantity on Hand|Lead Time"),
            (ids("S"), "Item Status|Item Group|Price List|Vendor Contact"),
        ],
    ),
    "suppliers": (
        {
            "supplier_id": VENDOR,
            "capacity": (amounts(9, 900), "Capacity|Annual Capacity|Capcity|Max Output|Leistung"),
        },
        [
            (ids("C"), "City|Category|Capacity Notes|Supplier Type"),
            (amounts(1, 99), "Lead Time Days|Capacity Utilization|Employees|Spare Capacity"),
        ],
    ),
    "lanes": (
        {
            "supplier_id": VENDOR,
            "site_id": PLANT,
            "transport_cost": (amounts(1, 9), "Freight|Freight Rate|Cost per unit|Fracht"),
        },
        [(amounts(1, 9), "Transit Days|Cost Centre|Insurance Cost"), (ids("M"), "Transport Mode")],
    ),
    "demand": (
        {
            "site_id": PLANT,
            "item": PART,
            "quantity": (amounts(1, 900), "Qty|Demand Qty|Annual Demand|Forecast|Bedarf"),
        },
        [(amounts(1, 900), "Stock Qty|Forecast Error|Demand Value"), (ids("T"), "Site Manager")],
    ),
    "risks": (
        {
            "name": (ids("Strike"), "Risk|Failure Mode|Risk Scenario|Identified Risk|Rischio"),
            "probability": (amounts(1, 5), "Likelihood|Prob|Occ|Probabilty|Kans"),
            "impact": (amounts(1, 5), "Impact|Sev|Impact Level Rate 1 to 5|S|Gevolg"),
        },
        [
            (prose, "Impact Description|Likelihood Rationale|Consequences|Risk Response"),
            (amounts(1, 25), "Risk Score|Detection|RPN|Probability x Impact|Impact Area"),
            (ids("O"), "Risk Owner|Risk Category|Asset Name"),
            (blank, "Chance|Threat Likelihood"),
        ],
    ),
}


def made_up_export(chance, table):
    """A file, and the header of each of our columns that it has."""
    real, decoys = EXPORTS[table]
    truth = {n: chance.choice(h.split("|")) for n, (_, h) in real.items() if chance.random() < 0.9}
    columns = [(header, real[name][0]) for name, header in truth.items()]
    for cell, headers in decoys:
        columns += [(h, cell) for h in headers.split("|") if chance.random() < 0.3]
    chance.shuffle(columns)
    text = io.StringIO()
    rows = ([cell(chance, row) for _, cell in columns] for row in range(4))
    csv.writer(text).writerows([[header for header, _ in columns], *rows])
    return text.getvalue(), truth


@pytest.mark.parametrize("table", EXPORTS)
def test_each_printed_setting_is_accepted_and_reads_rightly(table):
    chance, pasted = random.Random(table), 0
    for _ in range(30):
        text, truth = made_up_export(chance, table)
        _, first = attempt(table, text)
        assert first.headers.items() <= truth.items(), text
        lines = pasteable(first)
        assert len(lines) <= 1, text  # TOML takes `columns` only once
        for line in lines:
            pasted += 1
            assert all(truth.get(n, "") == header for n, header in line["columns"].items()), text
            _, second = attempt(table, text, **line)
            assert second.headers.items() <= truth.items(), text
            assert all(second.headers.get(n, "") == h for n, h in line["columns"].items()), text
            assert len(second.problems) <= len(first.problems), text
            assert pasteable(second) == [], text
        # What it left out, it has pointed to. Only an optional column in German may pass unseen.
        if not first.problems:
            missed = (header for name, header in truth.items() if name not in first.headers)
            said = " ".join(first.warnings)
            assert all(header in said or header == "Menge" for header in missed), text
    assert pasted


def test_one_line_holds_what_is_set_and_all_that_is_suggested():
    text = 'Lieferant,"Due ""delivery"" date",Delivered to client\nA,2025-01-02,2025-01-03\n'
    _, reading = attempt("deliveries", text, columns={"supplier_id": "Lieferant"})
    [line] = pasteable(reading)
    assert len(reading.problems) == 2
    assert read("deliveries", text, **line).due_date[0].day == 2
    text = "Vendor,Capacity (000),Fixed cost (k€)\nA,1,2\n"
    [line] = pasteable(attempt("suppliers", text)[1])
    assert read("suppliers", text, **line)[["capacity", "fixed_cost"]].sum().tolist() == [1e3, 2e3]


def test_candidates_come_with_values_and_without_a_line():
    text = "Vendor,Order Date,Note,Actual Delivery\nA,2025-02-03,rush,2025-02-19\n"
    assert 'hold it: "Order Date" (2025-02-03). Add' in refusal("deliveries", text)
    assert pasteable(attempt("deliveries", text)[1]) == []


def test_two_usual_headers_are_a_question():
    text = "Vendor,Required Date,Expected Delivery Date,GR Date\nA,2025-01-01,2025-01-05,\n"
    assert '(2025-01-05) or "Required Date" (2025-01-01)' in refusal("deliveries", text)


def test_prose_under_the_right_name_points_to_the_numbers_beside_it():
    text = "Risk,Impact,Severity,Likelihood\nA,The line stands still,4,2\nB,Buyers leave us,3,1\n"
    [line] = pasteable(attempt("risks", text)[1])
    assert listed(read("risks", text, **line).impact) == [4, 3]


def test_one_header_may_only_be_an_id_and_its_name_or_a_ratio_without_a_range():
    text = "Vendor,Plant,Qty\nA,X,1\n"
    both = {"supplier_id": "Vendor", "site_id": "vendor"}
    assert "cannot be two columns" in refusal("orders", text, columns=both)
    named = {"supplier_id": "Vendor", "name": "Vendor", "capacity": "Qty"}
    assert read("suppliers", text, columns=named).name[0] == "A"
    crisp = dict.fromkeys(("low", "mid", "high"), "Ratio")
    assert read("impact_comparisons", "Category,Vs,Ratio\na,b,3\n", columns=crisp).high[0] == 3


def test_a_mapping_that_sounds_wrong_or_reads_nothing_is_mentioned():
    text = "Vendor,Order Date,Delivered\nA,2025-01-02,\n"
    said = warnings("deliveries", text, columns={"due_date": "Order Date"})
    assert "suggests something else" in said
    said = warnings("risks", "Risk,P,Impact\nA,,1\n", columns={"probability": "P"})
    assert '"P" is empty' in said


def test_missing_columns_and_bad_cells_come_in_one_round():
    text = "Vendor,Termin,Delivered,Qty\nA,2025-01-02,01/02/2025,lots\nB,2025-01-02,,-1\n"
    problems = attempt("deliveries", text)[1].problems
    assert [(p.row, p.column) for p in problems] == [
        (1, None),
        (2, "Delivered"),
        (2, "Qty"),
        (3, "Qty"),
    ]


def test_skipping_is_advised_only_for_the_odd_row_and_keeps_what_is_set():
    text = "Risk,Probability,Impact\nold,1,1\nIl rischio,da 1 a 5,da 1 a 5\nStrike,1,2\n"
    assert pasteable(attempt("risks", text, skip_rows=[2])[1]) == [{"skip_rows": [2, 3]}]


def test_of_two_stacked_tables_neither_is_suggested():
    _, reading = attempt("measures", "Measure,Cost\na,1\n\nMeasure ID,Cost\nb,2\n")
    assert "row 1 or row 4" in str(reading.problems[0])
    assert pasteable(reading) == []


def test_the_sheet_whose_name_fits_is_taken():
    rows = [["Risk", "Likelihood", "Impact"], ["Strike", 1, 2]]
    data = workbook({"Example": rows[:1], "2. Risk Register": rows})
    [line] = pasteable(attempt("risks", data)[1])
    assert line == {"sheet": "2. Risk Register"}
    assert len(read("risks", data)) == 1
    assert "could be on any" in refusal("risks", workbook({"Open": rows, "Closed risks": rows}))
    data = workbook({"Matrix": [["Likelihood", "Impact"]], "Risk log": [["Risk", "Kans", "Sev"]]})
    assert "no column probability" in refusal("risks", data)


def test_usual_headers_of_an_fmea_and_a_purchase_order_export():
    text = (
        "Step,Potential Failure Mode,Effect,Sev,Cause,Occ,Det,RPN\nWeld,Crack,Leak,8,Heat,3,4,96\n"
    )
    assert listed(read("risks", text).iloc[0])[1:4] == ["Crack", 3, 8]
    text = (
        "PO,Vendor Number,PO Date,Required Date,Actual Delivery,Order Qty,Received Qty\n"
        "7,100,2025-01-13,2025-02-13,2025-02-14,5,4\n"
    )
    row = read("deliveries", text).iloc[0]
    assert (row.supplier_id, row.due_date.day, row.delivered_date.day) == ("100", 13, 14)
    assert (row.due_date.month, row.quantity) == (2, 4)


def test_a_usual_header_changes_nothing_in_a_file_that_is_whole_without_it():
    text = "Supplier,Part Number,Capacity\nA,K1,4\nB,K2,5\n"
    assert listed(read("suppliers", text).item) == ["all", "all"]
    assert pasteable(attempt("suppliers", text)[1]) == [{"columns": {"item": "Part Number"}}]
    assert listed(read("suppliers", text.replace("B", "A")).item) == ["K1", "K2"]
    text = "Failure Mode,Prob,Sev\nan event,how often,how bad\n\nRisk,Likelihood,Impact\nA,1,2\n"
    assert listed(read("risks", text).name) == ["A"]


def test_a_price_unit_is_no_price_and_is_not_ignored():
    text = "Vendor,Material,MOQ,Net Price,Price Unit\nA,K1,0,250,100\nA,K2,0,300,{}\n"
    [line] = pasteable(attempt("prices", text.format(100))[1])
    assert listed(read("prices", text.format(100), **line).unit_price) == [2.5, 3]
    assert "Divide each price" in refusal("prices", text.format(1))


def test_an_orders_line_number_is_not_taken_for_its_item():
    text = "Item,Vendor,Material,Qty,Net Price\n10,A,K-1,5,2\n20,A,K-2,5,3\n"
    assert 'the item be "Material" (K-1, K-2)' in refusal("purchases", text)
    assert listed(read("purchases", text, columns={"item": "Material"}).item) == ["K-1", "K-2"]


@pytest.mark.parametrize("name", [name for name in INPUT_TABLES if name != "risk_network"])
def test_each_column_is_found_by_its_own_name(name):
    names = INPUT_TABLES[name].column_names
    for headers in (names, [each.replace("_", " ").title() for each in names]):
        _, reading = attempt(name, ",".join(headers))
        assert (reading.problems, reading.warnings) == ([], [])
        assert reading.headers == dict(zip(names, headers, strict=True))


@pytest.mark.parametrize(
    "text", ["Facility,TTR (weeks)\nA,3\n", "Facility,Recovery days\nA,3 weeks\n"]
)
def test_weeks_are_not_read_as_days(text):
    [line] = pasteable(attempt("facilities", text)[1])
    assert read("facilities", text, **line).recovery_days[0] == 21
    mixed = "Facility,Recovery days\nA,3 weeks\nB,10\n"
    assert "mixes weeks with plain" in refusal("facilities", mixed, **line)
