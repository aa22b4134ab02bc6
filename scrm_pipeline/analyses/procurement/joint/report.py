"""The report's table of what each limit costs."""

from collections.abc import Iterator

from scrm_pipeline.analyses.procurement.joint.summary import dearest_first
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import Block, listing, status_words

_UNPROVED = " Where a plan is not proved best, the cost is only the difference between two plans."


def blocks(results: Tables) -> Iterator[Block]:
    felt = dearest_first(results)
    if felt.empty:
        return
    unmet = felt["unmet_quantity"]
    yield listing(
        "What each limit costs",
        felt.assign(unmet_quantity=unmet.where(unmet != 0)),
        {
            "Limit": "rule",
            "Demand scenario": "scenario",
            "At the limit": "binds",
            "Cost": "cost",
            "Demand left unmet": "unmet_quantity",
            "Status": ("status", status_words),
        },
        "procurement_rules",
        "Each limit is lifted alone and the plan made again, so the costs do not add up."
        + ("" if (felt["status"] == "optimal").all() else _UNPROVED),
    )
