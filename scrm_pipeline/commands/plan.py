"""The plan, as `scrm run` opens with it."""

from collections.abc import Sequence
from datetime import date

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.commands import terminal
from scrm_pipeline.commands.findings import print_cells
from scrm_pipeline.report.plan import overview
from scrm_pipeline.resources.store import Store
from scrm_pipeline.wording import known_amount

_MOST_ORDERS = 15


def print_plan(store: Store, as_of: date, currency: str | None) -> list[str]:
    """Returns the notes that it printed."""
    if (plan := overview(store, as_of, ANALYSES, currency)) is None:
        return []
    _print_explained("Key figures", None, plan.figures)
    actions = [
        (known_amount(a.stake), known_amount(a.cost), f"{a.what}. At stake is {a.meaning}.")
        for a in plan.actions
    ]
    _print_explained("Actions, by the money at stake", ("At stake", "Costs", "Action"), actions)
    if plan.orders and len(plan.orders.rows):
        terminal.heading(f"Orders to sign (the table {plan.orders.table})")
        print_cells(plan.orders.cells(_MOST_ORDERS))
    steps = [
        (s.label, known_amount(s.price, signed=True), known_amount(s.total, "not known"), s.buys)
        for s in plan.bridge
    ]
    _print_explained("How the cost comes about", ("Step", "Price", "Total", "What it does"), steps)
    if plan.notes:
        terminal.heading("Before you sign" if plan.orders else "Notes")
        terminal.bullets(plan.notes, "yellow")
    return plan.notes


def _print_explained(
    title: str, header: Sequence[str] | None, rows: Sequence[Sequence[str]]
) -> None:
    """A table whose last column is prose, which must wrap rather than be cut."""
    if not rows:
        return
    terminal.heading(title)
    table = [*filter(None, [header]), *rows]
    columns = list(zip(*table, strict=True))[:-1]
    are_money = [any(cell[-1:].isdigit() for cell in column) for column in columns]
    widths = [max(map(len, column)) for column in columns]
    for *cells, prose in table:
        padded = (
            cell.rjust(width) if is_money else cell.ljust(width)
            for cell, width, is_money in zip(cells, widths, are_money, strict=True)
        )
        terminal.hanging(f"  {'  '.join(padded)}  ", prose)
