"""Inputs that are allowed, but that probably make a design less cautious than was meant."""

import numpy as np

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.design.items import design_items, known_reliability
from scrm_pipeline.methods.supply.checks import supply_warnings
from scrm_pipeline.methods.wording import listed
from scrm_pipeline.settings import Settings


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    items = design_items(tables, settings)
    harmless, unpunished, unobserved = [], [], []
    for item in items:
        network, names = item.network, np.array(item.supplier_names, dtype=object)
        can_fail, taints = network.failures.marginal > 0, network.taint_rate > 0
        free_taint = ((network.taint_penalty == 0) & (network.lane_limit > 0)).any(axis=1)
        harmless += list(names[can_fail & ~taints & (network.capacity_when_failed == 1)])
        unpunished += list(names[can_fail & taints & free_taint])
    designed = {item.name for item in items}
    if settings.design.reliability_source == "deliveries" and "supplier_scores" in tables:
        rows = tables["suppliers"][tables["suppliers"]["item"].isin(designed)]
        rows = rows[np.isnan(known_reliability(rows, tables, settings))]
        unobserved = rows["name"].fillna(rows["supplier_id"]).tolist()
    skipped = [item for item in tables["demand"]["item"].unique() if item not in designed]
    priced = set(tables["prices"]["item"]) if "prices" in tables else designed
    unpriced = [item.name for item in items if item.name not in priced]
    sentences = (
        ("Failure does no harm without a taint_rate or a capacity_when_failed: {}.", harmless),
        ("Tainted units go unpunished on lanes without a taint_penalty, from {}.", unpunished),
        ("Neither suppliers nor deliveries give a reliability for {}, so it is 1.", unobserved),
        ("Purchases are left out of the cost, for want of prices: {}.", unpriced),
        ("Not designed, for want of suppliers with a fixed_cost: {}.", skipped),
    )
    own = [sentence.format(listed(dict.fromkeys(who))) for sentence, who in sentences if who]
    return own + supply_warnings(tables)
