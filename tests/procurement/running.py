"""Short ways to run the two analyses and read their tables."""

from tests.checked_run import run_method


def plan(tables, settings, **runtime):
    return run_method("procurement", tables, settings, **runtime).tables


def shifted(tables, settings, **runtime):
    return run_method("shift", tables, settings, **runtime).tables


def volumes(orders):
    return orders.groupby("supplier_id")["quantity"].sum().to_dict()


def only_row(frame):
    assert len(frame) == 1
    return frame.iloc[0]
