"""Why a risk is in one zone in screening and in another here."""

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.zones import ZONES, zone_index
from scrm_pipeline.presentation.findings import Finding, tabled
from scrm_pipeline.wording import name_or_count

_PLACE = {zone: place for place, zone in enumerate(ZONES)}  # the worst is 0


def other_zones(baseline: pd.DataFrame, results: Tables) -> Finding | None:
    if "normalised_impacts" not in results or not len(results.get("screening_zones", ())):
        return None
    both = _in_both(baseline, results["normalised_impacts"])
    risks = both[both["zone"] != both["zone_screened"]]
    if risks.empty:
        return None
    here, there = risks["zone"].map(_PLACE), risks["zone_screened"].map(_PLACE)
    risks = risks.assign(
        why=_reasons(risks, results["screening_zones"]), worst=np.minimum(here, there)
    )
    return tabled(
        f"{name_or_count(risks['name'], 'risk')} {'is' if len(risks) == 1 else 'are'} in another "
        "zone than in screening. Screening takes each risk alone, from the register. Here its "
        "chance follows from its causes, and its loss is all that is lost when it occurs. Use "
        "screening to choose what to look into, and these zones to choose what to fund.",
        risks.sort_values(["worst", "rank"]),
        {"Risk": "name", "In screening": "zone_screened", "Here": "zone", "Because of": "why"},
    )


def _in_both(baseline: pd.DataFrame, register: pd.DataFrame) -> pd.DataFrame:
    """Risks match by id or else by name, since a register need not have ids."""
    register = register.dropna(subset="zone").set_index("risk_id")
    ids = dict(zip(register["name"], register.index, strict=True))
    own = baseline["risk_id"]
    matched = baseline.assign(
        screened=own.where(own.isin(register.index), baseline["name"].map(ids))
    )
    matched = matched.dropna(subset=["zone", "screened"]).astype({"screened": "str"})
    return matched.join(
        register[["zone", "probability", "impact"]].add_suffix("_screened"), "screened"
    )


def _reasons(risks: pd.DataFrame, borders: pd.DataFrame) -> np.ndarray:
    """Which of the network's figures would move each risk the same way in screening's matrix."""
    limits, terms = borders["zone_limit"].dropna().tolist(), borders.iloc[0]
    max_loss = None if pd.isna(terms["max_loss"]) else terms["max_loss"]
    there = risks["zone_screened"].map(_PLACE).to_numpy()
    step = risks["zone"].map(_PLACE).to_numpy() - there

    def moves(chance: str, loss: str) -> np.ndarray:
        figures = risks[chance].to_numpy(float), risks[loss].fillna(0).to_numpy(float)
        place = zone_index(*figures, limits, max_loss, terms["utility_exponent"])
        return (place - there) * step > 0

    by_chance = moves("probability", "impact_screened")
    by_loss = moves("probability_screened", "conditional_loss")
    return np.select(
        [
            risks["probability_screened"].to_numpy() > 1,
            ~moves("probability", "conditional_loss"),
            by_chance & ~by_loss,
            by_loss & ~by_chance,
        ],
        [
            "ratings in the register",
            "other zone limits",
            np.where(step < 0, "a higher chance", "a lower chance"),
            np.where(step < 0, "a larger loss", "a smaller loss"),
        ],
        np.where(step < 0, "a higher chance and loss", "a lower chance and loss"),
    )
