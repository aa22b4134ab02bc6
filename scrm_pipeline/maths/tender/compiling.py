"""From the Pyomo model to arrays."""

from typing import Any

import numpy as np
from scipy import sparse

from scrm_pipeline.maths.tender.problem import Tender
from scrm_pipeline.maths.tender.program import (
    CONTINUOUS,
    LEVEL,
    PARTY,
    TIER,
    WHOLE,
    Layout,
    TenderProgram,
)


def compile_tender(tender: Tender) -> tuple[TenderProgram, Layout]:
    """The program minimises the tender's total cost."""
    # Pyomo takes most of a second to import, and most projects have no tender.
    from pyomo.common.gc_manager import PauseGC
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

    from scrm_pipeline.maths.tender.model import build_model

    with PauseGC():
        model = build_model(tender)
        form = LinearStandardFormCompiler().write(model, format="MIXED_STANDARD_FORM")
    column = {id(variable): number for number, variable in enumerate(form.columns)}
    sense = np.array([row.bound_type for row in form.rows])
    row = {id(entry.constraint): number for number, entry in enumerate(form.rows)}
    real = [variable is not model.nothing for variable in form.columns]
    measures = dict(zip(model.measure, form.c.toarray() * real, strict=True))
    layout = _layout(tender, model, column, row, measures)
    lower, upper = np.array([variable.bounds for variable in form.columns], float).T
    program = TenderProgram(
        sparse.csc_array(form.A, dtype=float),
        np.where(sense <= 0, form.rhs, -np.inf),
        np.where(sense >= 0, form.rhs, np.inf),
        layout.cost,
        lower,
        upper,
        *_labels(tender, model, column),
    )
    return program, layout


def _layout(
    tender: Tender,
    model: Any,
    column: dict[int, int],
    row: dict[int, int],
    measures: dict[str, np.ndarray],
) -> Layout:
    def columns(variables: Any, k: int, count: int) -> np.ndarray:
        return np.array([column[id(variables[k, n])] for n in range(count)], int)

    lots, bids = tender.lots, model.bids
    lanes = [columns(model.order, k, len(lot.market.site)) for k, lot in enumerate(lots)]
    capacity_rows: dict[int, list[int]] = {}
    for (supplier, _), constraint in model.share_capacity.items():
        if id(constraint) in row:  # Pyomo leaves out a row without terms
            capacity_rows.setdefault(supplier, []).append(row[id(constraint)])
    parties = []
    for key, offers in model.parties.items():
        own = [lanes[k][lots[k].market.supplier == at] for k, at in offers]
        parties.append((column[id(model.in_use[key])], np.concatenate(own)))
    return Layout(
        tender,
        lanes,
        [columns(model.unmet, k, len(lot.demand)) for k, lot in enumerate(lots)],
        measures,
        capacity_rows,
        {number: column[id(variable)] for number, variable in model.waived.items()},
        {key: column[id(variable)] for key, variable in model.at_level.items()},
        [
            (column[id(variable)], lanes[bids[b].lot][bids[b].lanes], bids[b].tiers[t].low)
            for (b, t), variable in model.in_tier.items()
        ],
        parties,
    )


def _labels(tender: Tender, model: Any, column: dict[int, int]) -> np.ndarray:
    """Each column's kind, lot and supplier."""
    labels = np.tile([CONTINUOUS, -1, -1], (len(column), 1))
    for (k, lane), variable in model.order.items():
        lot = tender.lots[k]
        kind = WHOLE if tender.whole_units else CONTINUOUS
        labels[column[id(variable)]] = kind, k, lot.supplier[lot.market.supplier[lane]]
    for (k, _), variable in model.unmet.items():
        labels[column[id(variable)]] = CONTINUOUS, k, -1
    for bid, ends in zip(model.bids, model.of_bid, strict=True):
        labels[[column[id(end.weight)] for end in ends]] = CONTINUOUS, bid.lot, bid.supplier
    for (b, _), variable in model.in_tier.items():
        labels[column[id(variable)]] = TIER, model.bids[b].lot, model.bids[b].supplier
    for (k, *_), variable in model.in_use.items():
        labels[column[id(variable)]] = PARTY, k, -1
    for number, variable in model.waived.items():
        labels[column[id(variable)]] = CONTINUOUS, tender.limits[number].lot, -1
    for (s, _), variable in model.at_level.items():
        labels[column[id(variable)]] = LEVEL, -1, s
    return labels.T.copy()
