"""Events whose facilities come back on different days."""

from datetime import date

import pytest

from scrm_pipeline.analyses.stress import events
from tests.stress.plain_model import PlainChain
from tests.stress.support import bicycles, by_event, stress


def loss_of(timing="day_by_day", **days):
    rows = [{"event_id": "new", "facility_id": name, "days": each} for name, each in days.items()]
    run = stress(bicycles(events=rows), buffers=False, timing=timing)
    return by_event(run)["loss"]["new"], run


@pytest.mark.parametrize(("short", "alone"), [({"plant": 10}, 244_000), ({"depot": 7}, 130_000)])
def test_a_long_and_harmless_row_does_not_hide_a_short_one(short, alone):
    assert loss_of(**short, alloys=300)[0] == pytest.approx(alone)


def test_an_average_that_hides_a_loss_gives_the_true_one_in_a_warning():
    loss, run = loss_of("average", plant=10, alloys=300)
    assert loss == 0
    assert "more is lost than is shown for new (244,000, not 0), whose" in run.warnings


def test_the_countdown_is_always_day_by_day():
    rows = [
        {"event_id": "new", "facility_id": name, "days": days, "start_date": date(2026, 3, 1)}
        for name, days in (("plant", 12), ("alloys", 300))
    ]
    on = {"as_of": date(2026, 3, 3)}
    run = stress(bicycles(events=rows), runtime=on, buffers=False, timing="average")
    assert by_event(run)["loss_to_come"]["new"] == pytest.approx(244_000)


def test_a_row_of_no_days_takes_nothing():
    assert loss_of(plant=0, motors=45)[0] == pytest.approx(504_000)


def test_with_too_many_phases_the_loss_is_too_high_and_says_so(monkeypatch):
    days = {"plant": 10, "depot": 8, "motors": 45}
    exact, run = loss_of(**days)
    plain = PlainChain(bicycles(), 1)
    assert exact == pytest.approx(plain.loss({name: (1, each) for name, each in days.items()}))
    assert "too high" not in run.warnings
    monkeypatch.setattr(events, "MOST_PHASES", 2)
    rounded, run = loss_of(**days)
    assert rounded == pytest.approx(loss_of(**days | {"depot": 10})[0])
    assert rounded >= exact * (1 - 1e-9)
    assert "The loss may be too high for new" in run.warnings
