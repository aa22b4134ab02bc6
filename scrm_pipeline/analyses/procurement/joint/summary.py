"""What the limits cost, in a sentence."""

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.sentences import in_scenario, in_units
from scrm_pipeline.wording import amount, counted


def dearest_first(results: Tables) -> pd.DataFrame:
    """The limits that bind or cost something, each in the scenario in which it weighs most."""
    rules = results.get("procurement_rules")
    if rules is None or rules.empty:
        return pd.DataFrame()
    felt = rules[rules["binds"].astype(bool) | (rules["cost"] > 0)]
    order = felt.fillna({"unmet_quantity": 0}).sort_values(
        ["unmet_quantity", "cost"], ascending=False, kind="stable"
    )
    return felt.loc[order.drop_duplicates("rule").index]


def sentences(results: Tables) -> list[str]:
    rules, felt = results.get("procurement_rules"), dearest_first(results)
    if rules is None or rules.empty:
        return []
    if felt.empty:
        return ["No award rule or shared capacity holds the plan back."]
    limits = counted(
        len(felt), "award rule or shared capacity holds", "award rules or shared capacities hold"
    )
    opening = f"{limits} the plan back."
    worst = felt.iloc[0]
    about = "" if worst["status"] == "optimal" else "about "
    effects = []
    if worst["unmet_quantity"] > 0:
        # The figure is a sum over items, so it is a quantity only if there is one.
        one_item = results["procurement_summary"]["item"].nunique() == 1
        unmet = about + in_units(worst["unmet_quantity"]) if one_item else "demand"
        effects.append(f"leaves {unmet} unmet")
    if worst["cost"] > 0:
        effects.append(f"costs {about}{amount(worst['cost'])}")
    if not effects:
        return [opening]
    subject = "It" if len(felt) == 1 else "The one that weighs most"
    setting = in_scenario(worst["scenario"], rules["scenario"])
    return [f"{opening} {subject} {' and '.join(effects)}{setting}: {worst['rule']}."]
