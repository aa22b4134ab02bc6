"""The front of policies, and what those on it cost and leave."""

from collections.abc import Iterator
from functools import partial

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import Block, chart, listing
from scrm_pipeline.presentation.plots.front import front, worth_considering
from scrm_pipeline.wording import listed, percent

TITLE = "Which measures to adopt"


def blocks(results: Tables) -> Iterator[Block]:
    policies = results["mitigation_policies"]
    weights = results["impact_weights"].sort_values("weight", ascending=False)
    weighting = listed(f"{row.category} {percent(row.weight)}" for row in weights.itertuples())
    options = policies.rename(
        columns={"measures": "ids", "measure_names": "names", "risk_profile": "risk"}
    )
    yield chart(
        "Cost against risk",
        partial(front, options, "Risk profile (a score, not money)"),
        "Each dot is a policy, a set of measures; low and left is better. The risk profile adds up "
        f"probability times severity, with these weights: {weighting}.",
    )
    yield listing(
        "The policies worth considering",
        worth_considering(options),
        {
            "Measures": "option",
            "Cost": "cost",
            "Risk profile (a score)": "risk",
            "Within budget": "affordable",
            "Basis": ("estimated", lambda estimated: "estimated" if estimated else "assessed"),
            "Recommended": ("chosen", lambda chosen: "yes" if chosen else ""),
        },
        "mitigation_policies",
        "These are the dots on the line, which no policy beats on both cost and risk, and the "
        "recommended one. An estimated one was worked out from its single measures.",
    )
