"""The front of policies, and what those on it cost and leave."""

from collections.abc import Iterator

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.id_sets import names_by_id
from scrm_pipeline.presentation.blocks import MOST_ROWS, Block, chart, listing
from scrm_pipeline.presentation.plots.front import front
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
        front(options, "Risk profile (a score)"),
        "Each dot is a policy, a set of measures; low and left is better. The risk profile adds up "
        f"probability times severity, with these weights: {weighting}.",
    )
    best = policies[policies["pareto_optimal"] | policies["chosen"]].reset_index(drop=True)
    measures = map(names_by_id, best["measures"], best["measure_names"])
    best = best.assign(policy=[listed(each.values(), most=10) for each in measures])
    # On a long front, list the policies around the chosen one.
    first = min(int(best["chosen"].argmax()) - MOST_ROWS // 2, len(best) - MOST_ROWS)
    yield listing(
        "The policies worth considering",
        best.sort_index(key=lambda rows: rows < first, kind="stable"),
        {
            "Measures": "policy",
            "Cost": "cost",
            "Risk profile (a score)": "risk_profile",
            "Within budget": "affordable",
            "Basis": ("estimated", lambda estimated: "estimated" if estimated else "assessed"),
            "Recommended": ("chosen", lambda chosen: "yes" if chosen else ""),
        },
        "mitigation_policies",
    )
