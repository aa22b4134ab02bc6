from tests.promises.surface import promised, surface


def test_all_that_was_promised_is_still_there():
    assert promised()
    assert sorted(promised() - surface()) == []


def test_new_names_are_promised_on_purpose():
    assert sorted(surface() - promised()) == [], "run python -m tests.promises.surface"
