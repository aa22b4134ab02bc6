from datetime import date

import pytest

from tests.ingest.files import attempt, listed, read, refusal, warnings


def costs(*cells, header="cost", delimiter=";"):
    rows = [f'm{number}{delimiter}"{cell}"' for number, cell in enumerate(cells)]
    return "\n".join([f"measure_id{delimiter}{header}", *rows])


def register(*cells, header="probability"):
    return "\n".join([f"name;{header};impact", *(f"Risk {n};{c};1" for n, c in enumerate(cells))])


def deliveries(*cells):
    return "\n".join(["vendor;due date;delivered", *(f"A;{cell};" for cell in cells)])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "1.000.000"], [1234, 1e6]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1 234,50", "1\u202f000", "2'500"], [1234.5, 1000, 2500]),
        (["12,34,567"], [1234567]),
        (["$1,200.00", "USD 5", "7 $"], [1200, 5, 7]),
        (["1.200,00 €", "€3"], [1200, 3]),
        (["1.5E+03", ".5", "+2", "3.", "\uff11\uff12"], [1500, 0.5, 2, 3, 12]),
        (["(5)", "\u22125", "5-", "-$5"], [-5, -5, -5, -5]),
    ],
)
def test_numbers(cells, expected):
    assert listed(read("measures", costs(*cells)).cost) == expected


@pytest.mark.parametrize(
    "cell",
    [
        "1,2,3",
        "12 34",
        "1.2.3",
        "5k",
        "1.2M",
        "10-20",
        "<5",
        "about 5",
        "5²",
        "inf",
        "1e999",
        "0x1F",
    ],
)
def test_what_is_not_one_number_is_refused(cell):
    assert f'row 3, column cost: "{cell}"' in refusal("measures", costs("1.5", cell))


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_an_ambiguous_mark_is_a_question(cell, point, comma):
    assert 'decimal = "." or ","' in refusal("measures", costs("7", cell))
    assert read("measures", costs(cell), decimal=".").cost[0] == point
    assert read("measures", costs(cell), decimal=",").cost[0] == comma


def test_a_comma_separated_file_has_decimal_points_unless_it_looks_otherwise():
    assert "read as 300000" in warnings("measures", costs("300,000", delimiter=","))
    assert "read as 1.125" in warnings("measures", costs("1.125", delimiter=","))
    assert "decimal" in refusal("measures", costs("1.125", "800", delimiter=","))
    assert "decimal" in refusal("measures", costs("1.200", delimiter=","))


def test_another_column_can_show_the_mark():
    frame = read("prices", "supplier;min qty;price\nA;1.000;2,5\n")
    assert (frame.min_quantity[0], frame.unit_price[0]) == (1000, 2.5)


def test_two_marks_in_a_column_are_refused():
    assert 'row 4, column cost: "2,5"' in refusal("measures", costs("1.5", "3.25", "2,5"))


def test_shares_and_unknowns():
    frame = read("risks", register("7%", "12,5 %", "1/6", "0,3", "n/a", "TBD", "-", "Unknown", ""))
    assert listed(frame.probability) == [0.07, 0.125, 1 / 6, 0.3, *[None] * 5]


def test_an_unknown_is_mentioned_where_empty_has_a_meaning():
    text = "supplier,capacity,reliability\nA,5,TBD\n"
    assert "reliability count as empty: row 2" in warnings("suppliers", text)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["Very low", "LOW", "medium", "High", "very-high"], [1, 2, 3, 4, 5]),
        (["Rare", "Unlikely", "Possible", "Likely", "Almost certain"], [1, 2, 3, 4, 5]),
        (["Insignificant", "Minor", "Moderate", "Major", "Catastrophic"], [1, 2, 3, 4, 5]),
        (["4 - Severe", "2: Minor", "Major (3)", "5 High", "1"], [4, 2, 3, 5, 1]),
    ],
)
def test_ratings(cells, expected):
    assert listed(read("risks", register(*cells)).probability) == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["High", "0.2"], "mixes numbers with rating words"),
        (["Severe", "Catastrophic"], "Two words would get the same number"),
        (["20%", "3"], "3 stands among percentages"),
        (["3", "4 - 5"], '"4 - 5" is not a number'),
        (["3", "4 (million)"], "is not a number"),
        (["High", "High+"], '"High+" is not a number'),
    ],
)
def test_mixed_scales_are_refused(cells, expected):
    assert expected in refusal("risks", register(*cells))


def test_own_words_extend_the_usual_ones_only_on_the_same_scale():
    text = register("Low", "Frequent")
    assert listed(read("risks", text, ratings={"frequent": 5}).probability) == [2, 5]
    assert '"Low"' in refusal("risks", text, ratings={"frequent": 0.8})
    words = {"probability": {"low": 0.1, "frequent": 0.8}}
    assert listed(read("risks", text, ratings=words).probability) == [0.1, 0.8]


def test_a_scale_of_three_words_is_pointed_out():
    assert "steps of five" in warnings("risks", register("Low", "Medium", "High"))


def test_percent_in_a_header():
    frame = read("risks", register("7", "0,5", "20%", header="Probability (%)"))
    assert listed(frame.probability) == [0.07, 0.005, 0.2]
    small = register("0,5", header="Probability %")
    assert "scale = { probability = 0.01 }" in refusal("risks", small)
    assert read("risks", small, scale={"probability": 1}).probability[0] == 0.5
    legend = register("5", header="Likelihood (1 = under 10%, 5 = over 90%)")
    assert read("risks", legend).probability[0] == 5


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Cost (thousands)", "1000"),
        ("Cost (k€)", "1000"),
        ("Cost ('000)", "1000"),
        ("cost_keur", "1000"),
        ("Cost ($m)", "1000000"),
        ("Cost in millions", "1000000"),
        ("Cost (in 1,000,000)", "1000000"),
        ("Cost (Mrd)", "1000000000"),
        ("Cost ($B)", "1000000000"),
        ("Cost (cents)", "0.01"),
        ("Cost per 1000", "0.001"),
        ("Cost (per 1 000)", "0.001"),
        ("Cost (€/100)", "0.01"),
        ("Cost per thousand", "0.001"),
        ("Cost (mil)", "<number>"),
    ],
)
def test_a_multiple_in_a_header_is_a_question_whose_cure_fits_it(header, factor):
    assert f"scale = {{ cost = {factor} }}" in refusal("measures", costs("1.1", header=header))
    assert read("measures", costs("1.1", header=header), scale={"cost": 1000}).cost[0] == 1100


def test_a_units_row_counts_as_part_of_the_header():
    assert "scale" in refusal("measures", "measure_id;cost\n;€ thousands\na;5\n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (costs("$5", "€6"), "row 3, column cost: The table mixes $ and EUR"),
        (costs("£5", header="Cost (EUR)"), "mixes EUR and GBP"),
        ("measure,cost,Currency\na,5,USD\nb,6,jpy\n", "row 3, column Currency"),
        (costs("5 kg", "6 t"), "mixes kg and t"),
        (costs("5", "20%"), '"20%" is a share'),
    ],
)
def test_mixed_units_are_refused(text, expected):
    assert expected in refusal("measures", text)


@pytest.mark.parametrize(
    "cell",
    [
        *("2006-06-02", "2006/6/2", "20060602", "2-Jun-06", "02JUN2006", "2nd June 2006"),
        *("June 2, 2006", "Fri, 2 Jun 2006", "38870", "38870.75", "2006-06-02T23:30:00-05:00"),
        "2006-06-02 1:05 PM",
    ],
)
def test_dates(cell):
    assert read("deliveries", deliveries(cell)).due_date[0].date() == date(2006, 6, 2)


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        (deliveries("01/02/2024", "13/02/2024"), {}, date(2024, 2, 1)),
        (deliveries("01/02/24", "02/13/24 08:00"), {}, date(2024, 1, 2)),
        (deliveries("01.02.2024") + "25.02.2024", {}, date(2024, 2, 1)),
        (deliveries("01/02/2024"), {"date_order": "mdy"}, date(2024, 1, 2)),
        (deliveries("24-03-15"), {"date_order": "ymd"}, date(2024, 3, 15)),
        (deliveries("03/03/2024"), {}, date(2024, 3, 3)),
    ],
)
def test_date_order(text, settings, expected):
    assert read("deliveries", text, **settings).due_date[0].date() == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["01/02/2024"], "1 February 2024 or 2 January 2024"),
        (["24-03-15"], "24 March 2015 or 15 March 2024"),
        (["13/02/2024", "14/02/2024", "02/15/2024"], "row 4"),
        (["2024-02-30"], "is not a date"),
        (["2024"], "is not a date"),
        (["Jun-06"], "is not a date"),
        (["9999-12-31"], "is not between"),
    ],
)
def test_doubtful_dates_are_refused(cells, expected):
    assert expected in refusal("deliveries", deliveries(*cells))


def test_text_stays_text():
    ids = ["NA", "null", "1e5", "=cmd|' /C calc'!A0", "../x", "<script>", "'); DROP TABLE input;--"]
    frame = read("measures", "\n".join(["measure_id\tcost", *(f"{text}\t1" for text in ids)]))
    assert listed(frame.measure_id) == ids


def test_ids_that_excel_has_spoilt_are_refused():
    _, reading = attempt("measures", "measure_id,cost\n1.23457E+11,1\n#REF!,1\n")
    assert [problem.row for problem in reading.problems] == [2, 3]


def test_ids_that_differ_only_in_case_are_pointed_out():
    assert '"Acme" and "ACME"' in warnings("measures", "measure_id,cost\nAcme,1\nACME,2\n")


def test_choices_are_spelt_freely_and_a_blank_column_takes_its_default():
    frame = read("suppliers", "supplier,item,capacity,discount\nA,,1,All Units\nB,,1,n/a\n")
    assert listed(frame.discount) == ["all_units", None]
    assert listed(frame.item) == ["all", "all"]
