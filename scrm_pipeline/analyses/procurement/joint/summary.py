"""What the limits cost, in a sentence."""

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.sentences import in_units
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
    total, binding = rules["rule"].nunique(), rules[rules["binds"].astype(bool)]["rule"].nunique()
    if felt.empty:
        return ["No award rule or shared capacity binds."]
    limits = counted(total, "rule or shared capacity", "rules and shared capacities")
    opening = f"Of {limits}, {counted(binding, 'binds', 'bind')}"
    worst = felt.iloc[0]
    about = "" if worst["status"] == "optimal" else "about "
    effects = (
        [f"leaves {about}{in_units(worst['unmet_quantity'])} unmet"]
        if worst["unmet_quantity"] > 0
        else []
    )
    effects += [f"costs {about}{amount(worst['cost'])}"] if worst["cost"] > 0 else []
    if not effects:
        return [f"{opening}."]
    setting = f" in the {worst['scenario']} scenario" if rules["scenario"].nunique() > 1 else ""
    return [
        f"{opening}; the one that weighs most {' and '.join(effects)}{setting}: {worst['rule']}."
    ]
