"""The input tables about places, and the events that can strike them."""

from dataclasses import replace

from scrm_pipeline.data_contracts.inputs.columns import (
    amount,
    day,
    optional,
    readable_name,
    share,
    text,
)
from scrm_pipeline.data_contracts.table import Table

_FACILITY = text("facility_id", "A supplier_id or a site_id.", "facility")
_COUNTRY = optional(text("country", "The country that it is in."))
_REGION = optional(text("region", "The region that it is in."))
_PARENT = optional(text("parent", "The company that owns it.", "parent company"))
_FREQUENCY = optional(amount("frequency", "How often it happens.", "times a period"))

FACILITIES = Table(
    "facilities",
    "Suppliers and sites as places: where each is, who owns it and what its items share.",
    (
        _FACILITY,
        readable_name("facility name"),
        _COUNTRY,
        _REGION,
        _PARENT,
        optional(amount("capacity", "Shared by all its items; empty is no limit.", "units")),
        optional(amount("contract_cost", "Paid once if it gets any order.", "money")),
        optional(amount("recovery_days", "How long an outage of it lasts.", "days")),
        replace(_FREQUENCY, description="How often it has an outage."),
    ),
    key=("facility_id",),
    account="supply",
    counts_goods=True,
)
EVENTS = Table(
    "events",
    "Disruptions. A row strikes one facility, country, region or parent, and rows with one id "
    "happen together.",
    (
        text("event_id", "The event.", "event"),
        optional(replace(_FACILITY, description="The facility that it strikes.")),
        replace(_COUNTRY, description="The country whose facilities it strikes."),
        replace(_REGION, description="The region whose facilities it strikes."),
        replace(_PARENT, description="The company whose facilities it strikes."),
        optional(
            amount("days", "How long it lasts; empty is each facility's recovery_days.", "days")
        ),
        optional(share("capacity_lost", "The share of capacity that it takes; empty is 1.")),
        _FREQUENCY,
        optional(text("risk_id", "The network risk whose probability is its frequency.")),
        optional(day("start_date", "When it began, if it has happened.")),
    ),
)

TABLES = (FACILITIES, EVENTS)
