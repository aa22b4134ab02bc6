from datetime import date

import pytest

from scrm_pipeline.maths.supply.events import check_events, live_strikes, strikes
from tests.reference import table

PLACES = {
    "suppliers": table("suppliers", supplier_id=["a", "b", "c"]),
    "facilities": table(
        "facilities", facility_id=["a", "b"], country="Chile", recovery_days=[7, None]
    ),
}


def with_events(**columns):
    return PLACES | {"events": table("events", **columns)}


def test_an_event_strikes_a_country_or_a_facility_that_only_another_table_names():
    found = strikes(
        with_events(event_id=["quake", "fire"], country=["Chile", None], facility_id=[None, "c"])
    )
    columns = ["event_id", "facility_id", "capacity_lost", "recovery_days"]
    assert found[columns].fillna(0).to_numpy().tolist() == [
        ["quake", "a", 1, 7],
        ["quake", "b", 1, 0],
        ["fire", "c", 1, 0],
    ]


@pytest.mark.parametrize(("day", "live"), [(9, ""), (10, "ab"), (12, "ab"), (13, "b")])
def test_an_event_is_live_from_its_start_for_its_days(day, live):
    start = ["2026-03-10", "2026-03-10", None]
    tables = with_events(
        event_id=[*"xyz"], facility_id=[*"abc"], days=[3, None, 3], start_date=start
    )
    assert "".join(live_strikes(tables, date(2026, 3, day))["facility_id"]) == live
    assert live_strikes(PLACES, date(2026, 3, day)).empty


def test_an_event_must_strike_one_thing_that_exists():
    tables = with_events(
        event_id=[*"wxyz"],
        facility_id=["a", None, None, "a"],
        country=["Chile", "Chili", None, None],
    )
    problems = list(check_events(tables))
    assert [problem.row for problem in problems] == [2, 3, 4]
    assert problems[1].cure == 'Did you mean "Chile"?'
