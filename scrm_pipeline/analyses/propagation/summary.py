"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.analyses.propagation.other_zones import other_zones
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import exceeds
from scrm_pipeline.maths.id_sets import names_by_id
from scrm_pipeline.presentation.facts import Topic, choice_topic, column_facts, figure_topic
from scrm_pipeline.presentation.findings import Columns, Finding, tabled_if_several
from scrm_pipeline.wording import amount, counted, name_or_count, paragraph, percent


def summarise(results: Tables) -> list[Finding]:
    scores, portfolios = results["rnelpm_scores"], results["strategy_portfolios"]
    baseline = scores[scores["portfolio"] == "baseline"]
    bought = portfolios["strategies"][portfolios["recommended"]].iloc[0] != "none"
    findings = [
        _recommendation(portfolios, results["strategy_ladder"]),
        paragraph(_expected_loss(baseline), _tail(results["loss_tail"], bought)),
        _largest_risks(baseline),
        _appetite(scores, bought),
        other_zones(baseline, results),
        _caveat(results["strategy_ladder"]),
    ]
    return [finding for finding in findings if finding]


def _expected_loss(baseline: pd.DataFrame) -> str:
    known = baseline[baseline["observed"]]
    start = f"Given what is known of {len(known):,} risks, the" if len(known) else "The"
    if len(known) == 1:
        name, chance = known.iloc[0][["name", "probability"]]
        start = f"Given that {name} has {'' if chance > 0.5 else 'not '}occurred, the"
    loss = baseline["probability"] @ baseline["loss"]
    return f"{start} expected loss from {counted(len(baseline), 'risk')} is {amount(loss)}."


def _largest_risks(baseline: pd.DataFrame) -> Finding | None:
    risks = baseline[~baseline["observed"] & (baseline["rnelpm"] > 0)].sort_values("rank")
    if risks.empty:
        return None
    top = risks.iloc[0]
    sentence = (
        f"Watch {top['name']} first: it has a chance of {percent(top['probability'])}, and when it "
        f"occurs all losses together average {amount(top['conditional_loss'])}."
    )
    for best in (
        risks[risks["elimination_saving"] > 0].nsmallest(1, "elimination_rank").itertuples()
    ):
        which = "it" if best.risk_id == top["risk_id"] else best.name
        sentence += (
            f" Eliminating {which} would cut the expected loss most, by "
            f"{amount(best.elimination_saving)}."
        )
    columns: Columns = {
        "Risk": "name",
        "Chance": ("probability", percent),
        "All losses if it occurs": "conditional_loss",
        "Saved if eliminated": "elimination_saving",
    }
    return tabled_if_several(sentence, risks, columns, most=3)


def _recommendation(portfolios: pd.DataFrame, ladder: pd.DataFrame) -> Finding | None:
    if len(portfolios) == 1:
        return None
    pick = portfolios[portfolios["recommended"]].iloc[0]
    if pick["strategies"] == "none":
        within = "" if portfolios["affordable"].all() else " within the budget"
        return f"Fund no strategy: by the chosen method, none{within} is called for."
    before = portfolios["expected_loss"][portfolios["strategies"] == "none"].iloc[0]
    names = pd.Series(names_by_id(pick["strategies"], pick["strategy_names"]))
    funded = names.to_frame("name").join(portfolios.set_index("strategies")["cost"])
    columns = {"Strategy": "name", "Cost": "cost"}
    advice = (
        f"Fund {name_or_count(names, 'strategy', 'strategies')} for {amount(pick['cost'])}: the "
        f"expected loss goes from {amount(before)} to {amount(pick['expected_loss'])}."
    )
    if exceeds(pick["cost"], before - pick["expected_loss"]):
        advice += (
            f" On average that costs {amount(-pick['net_benefit'])} more than it saves, which is "
            "the price of the chosen method's caution."
        )
    if isinstance(joined := ladder["after_event"][ladder["recommended"]].iloc[0], str):
        late = joined.split("; ")
        funded = funded.assign(late=names.isin(late)).sort_values(
            "late", ascending=False, kind="stable"
        )
        columns["May be too late"] = "late"
        advice += (
            f" But it may be too late for {name_or_count(late, 'strategy', 'strategies')}, given "
            "what has already happened."
        )
    return tabled_if_several(advice, funded, columns)


def _tail(tail: pd.DataFrame, bought: bool) -> str:
    if tail["portfolio"].nunique() < 2:
        return ""
    level = min(tail["confidence"], key=lambda confidence: abs(confidence - 0.95))
    cvar = tail[tail["confidence"] == level].set_index("portfolio")["cvar"]
    after = f", or {amount(cvar['recommended'])} with the recommended strategies" if bought else ""
    estimate = "about " if (tail["status"] == "sampled").any() else ""
    return (
        f"In the worst {percent(1 - level)} of outcomes the loss averages "
        f"{estimate}{amount(cvar['baseline'])}{after}."
    )


def _appetite(scores: pd.DataFrame, bought: bool) -> Finding | None:
    unacceptable = scores[scores["zone"] == "unacceptable"].sort_values("rank", kind="stable")
    if unacceptable.empty:
        return None
    before, left = (
        unacceptable[unacceptable["portfolio"] == p] for p in ("baseline", "recommended")
    )
    today = name_or_count(before["name"], "risk")
    sentence = f"Your risk appetite makes {today} unacceptable today"
    if not bought:
        return tabled_if_several(f"{sentence}.", before, {"Unacceptable": "name"})
    rest = name_or_count(left["name"], "risk") if len(left) else "none"
    sentence += f". With the recommended strategies, that leaves {rest}."
    return tabled_if_several(sentence, left, {"Still unacceptable": "name"})


def _caveat(ladder: pd.DataFrame) -> str | None:
    return {
        "searched": "There were too many combinations to compare them all; a better one may exist.",
        "sampled": "The recommendation rests on sampled estimates; the tables give their errors.",
    }.get(ladder["status"][ladder["recommended"]].iloc[0])


def topics(results: Tables) -> Iterator[Topic]:
    portfolios, key = results["strategy_portfolios"], ["risk_id"]
    best = portfolios[portfolios["recommended"]]
    baseline = portfolios[portfolios["strategies"] == "none"]
    scores = results["rnelpm_scores"].query("portfolio == 'baseline'")
    yield choice_topic(best, "strategies", "strategy_names", "The choice of strategies")
    yield figure_topic(best, "cost", "The cost of the chosen strategies")
    yield figure_topic(baseline, "expected_loss", "The expected loss without strategies")
    yield figure_topic(best, "expected_loss", "The expected loss with the chosen strategies")
    yield Topic("zone", column_facts(scores, "zone", lambda r: f"The zone of {r.name}", key, str))
    yield Topic("score", column_facts(scores, "rnelpm", lambda r: f"The score of {r.name}", key))
