"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.id_sets import split_ids
from scrm_pipeline.presentation.facts import Topic, column_facts, member_names
from scrm_pipeline.wording import amount, counted, listed, percent
from scrm_pipeline.wording.phrases import case

_LOST = {
    "infeasible": "No design can meet the demand for {}.",
    "unsolved": "The solver had to be stopped before it found a design for {}.",
}


def summarise(results: Tables) -> list[str]:
    designs = results["network_designs"]
    feasible = designs.dropna(subset="suppliers")
    by_item = feasible.sort_values("confidence", kind="stable").groupby("item", sort=False)
    calmest, wariest = by_item.head(1), by_item.tail(1)
    if len(calmest) == 1:
        suppliers = results["network_suppliers"]
        names = dict(zip(suppliers["supplier_id"], suppliers["supplier_name"], strict=True))
        # The most cautious level may return to the first design; then show where it is beaten.
        rivals = feasible[feasible["suppliers"] != calmest["suppliers"].iloc[0]]
        if len(rivals) and wariest.index[0] not in rivals.index:
            wariest = rivals.nlargest(1, "tail_saving")
        sentences = _one_item(calmest.iloc[0], wariest.iloc[0], names)
    else:
        sentences = _many_items(calmest, wariest)
    sentences[0] = f"{sentences[0].removesuffix('.')}{_terms(feasible)}."
    if (unmet := calmest["shortage_cost"].sum()) > 1e-6 * calmest["expected_cost"].sum():
        sentences[0] += f" That includes demand left unmet, which costs {amount(unmet)} on average."
    sentences += [*_unusable(feasible), *_planning(calmest, wariest), _certainty(feasible)]
    lost = [
        sentence.format(listed(items))
        for status, sentence in _LOST.items()
        if len(items := designs.loc[designs["status"] == status, "item"].unique())
    ]
    return [*sentences, " ".join(lost)] if lost else sentences


def _unusable(designs: pd.DataFrame) -> list[str]:
    faulty = designs.dropna(subset="procurement_problem")
    if faulty.empty:
        return []
    first, others = faulty.iloc[0], faulty["item"].nunique() - 1
    more = f" The same holds for {counted(others, 'more item')}." if others else ""
    return [
        f"Procurement cannot meet demand from the {caution(first['confidence'])} design"
        f"{case(first['item'])}: {first['procurement_problem']}.{more}"
    ]


def _terms(designs: pd.DataFrame) -> str:
    """What the costs leave out, and which demand they are for."""
    terms = "" if designs["purchase_cost"].any() else " before purchases"
    scenarios = designs["demand_scenario"].unique().tolist()
    if scenarios != ["base"]:
        terms += f" in the {listed(scenarios, 3)} scenario{'s' * (len(scenarios) > 1)}"
    return terms


def _worst(level: float) -> str:
    return f"in the worst {percent(1 - level)} of outcomes"


def _aim(level: float) -> str:
    return f"cost {_worst(level)}" if level else "expected cost"


def _one_item(calm: Any, wary: Any, names: dict[str, str]) -> list[str]:
    first, last = ([names[each] for each in split_ids(row["suppliers"])] for row in (calm, wary))
    subject = "" if calm["item"] == "all" else f" for {calm['item']}"
    found = "" if calm["status"] == "optimal" else " found"
    sentences = [
        f"Keep {listed(first, most=8) if first else 'no supplier'}{subject}: that gives the lowest "
        f"{_aim(calm['confidence'])}{found}, {amount(calm['cvar'])}."
    ]
    level = wary["confidence"]
    if wary["suppliers"] != calm["suppliers"]:
        added = [name for name in last if name not in first]
        dropped = [name for name in first if name not in last]
        changes = [
            f"{verb} {listed(who)}" for verb, who in (("add", added), ("drop", dropped)) if who
        ]
        sentences.append(
            f"To be cautious, {' and '.join(changes) or 'change suppliers'}: against the neutral "
            f"design, that costs {amount(wary['caution_cost'])} more on average and saves "
            f"{amount(wary['tail_saving'])} {_worst(level)}."
        )
    elif level != calm["confidence"]:
        sentences.append(
            f"The same suppliers are best {_worst(level)}, where the mean cost is "
            f"{amount(wary['cvar'])}."
        )
    return sentences


def _many_items(calmest: pd.DataFrame, wariest: pd.DataFrame) -> list[str]:
    kept = {supplier for joined in calmest["suppliers"] for supplier in split_ids(joined)}
    level = wariest["confidence"].iloc[0]
    sentences = [
        f"Keep {counted(len(kept), 'supplier')} across {counted(len(calmest), 'item')}, at an "
        f"expected cost of {amount(calmest['expected_cost'].sum())}."
    ]
    changed = wariest[wariest["tail_saving"] > 0].sort_values("tail_saving", ascending=False)
    if len(changed):
        top = changed.iloc[0]
        sentences.append(
            f"Caution changes the design of {counted(len(changed), 'item')}, most of all "
            f"{top['item']}, where it costs {amount(top['caution_cost'])} more on average and "
            f"saves {amount(top['tail_saving'])} {_worst(level)}."
        )
    elif level:
        sentences.append(f"The same suppliers are best {_worst(level)}.")
    return sentences


def _planning(calmest: pd.DataFrame, wariest: pd.DataFrame) -> list[str]:
    exposed = calmest["item"][
        calmest["planning_gain"].isna() & calmest["no_failure_suppliers"].notna()
    ]
    if len(exposed):
        which = f" for {listed(exposed)}" if len(calmest) > 1 else ""
        return [f"A design that ignored failures could be left unable to meet demand{which}."]
    if len(calmest) > 1:
        # Tails of separate items do not add up, so only expected gains are totalled.
        gain = calmest.loc[calmest["confidence"] == 0, "planning_gain"].sum()
        gains = [f"{amount(gain)} on average"] if gain > 0 else []
    else:
        rows = pd.concat([calmest, wariest]).drop_duplicates("confidence")
        gains = [
            f"{amount(gain)} {_worst(level) if level else 'on average'}"
            for level, gain in zip(rows["confidence"], rows["planning_gain"], strict=True)
            if gain > 0
        ]
    return (
        [f"Planning for failures, rather than assuming none, saves {listed(gains)}."]
        if gains
        else []
    )


def _certainty(designs: pd.DataFrame) -> str:
    gap = percent(designs["gap"].max())
    if (designs["status"] == "time_limit").any():
        return f"Time ran out, so a better design could be up to {gap} cheaper."
    if (designs["status"] == "sampled").any():
        return (
            f"Scenarios were sampled: at 95% confidence, each design is within {gap} of the best."
        )
    return "Every design is proved optimal."


def caution(confidence: float) -> str:
    return f"{percent(confidence)} confidence" if confidence else "neutral"


def designs_with_members(results: Tables) -> pd.DataFrame:
    """The designs that have an answer, with their suppliers' names by id under `members`."""
    suppliers = results["network_suppliers"]
    name = dict(zip(suppliers["supplier_id"], suppliers["supplier_name"], strict=True))
    designs = results["network_designs"].dropna(subset="suppliers")
    return designs.assign(
        members=[{each: name[each] for each in split_ids(ids)} for ids in designs["suppliers"]]
    )


def topics(results: Tables) -> Iterator[Topic]:
    def design(row: Any) -> str:
        return f"{caution(row.confidence)} design{case(row.item)}"

    designs, key = designs_with_members(results), ["item", "confidence"]
    yield Topic(
        "design", column_facts(designs, "members", lambda r: f"The {design(r)}", key, member_names)
    )
    yield Topic(
        "expected cost",
        column_facts(
            designs, "expected_cost", lambda r: f"The expected cost of the {design(r)}", key
        ),
    )
    cautious = designs[designs["confidence"] > 0]
    yield Topic(
        "CVaR", column_facts(cautious, "cvar", lambda r: f"The CVaR of the {design(r)}", key)
    )
