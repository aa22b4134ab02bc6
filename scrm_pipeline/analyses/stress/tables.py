"""The tables that the stress test publishes."""

from scrm_pipeline.data_contracts.columns import ITEM, money, share
from scrm_pipeline.data_contracts.table import Column, Table


def _days(name: str, description: str) -> Column:
    return Column(name, "float64", description, "days", nullable=True, minimum=0)


def _count(name: str, description: str, nullable: bool = True) -> Column:
    return Column(name, "int64", description, nullable=nullable)


def _money(name: str, description: str) -> Column:
    return money(name, description, nullable=True)


_EVENT = Column("event_id", "string", "The event, or the facility whose outage it is.")
_GAP = "The share of total_cost that a better choice could save at most."

STRESS_EVENTS = Table(
    "stress_events",
    "What each facility's outage and each event would do with today's stock, the worst first.",
    (
        _EVENT,
        Column("name", "string", "The facility's name, or else the id."),
        Column(
            "kind",
            "string",
            "facility (its own outage) or event (from the events table).",
            choices=("facility", "event"),
        ),
        _days("days", "How long it lasts; empty if that is not known."),
        Column("frequency", "float64", "How often it happens.", "per period", nullable=True),
        _days("survives_days", "How long every sale is made while it lasts; empty for no limit."),
        _money("loss", "The margin that it loses; empty without days."),
        _money("expected_loss", "Frequency times loss."),
        share("exposure_index", "Its loss over the largest loss.", nullable=True),
        _count("tier", "0 makes or handles what is sold, 1 its components, and so on."),
        _count("products", "How many products lose sales."),
        _count("dependents", "How many suppliers have an item that needs this facility."),
        _money("spend", "A period's purchases from the facility, estimated from its prices."),
        Column("shared_source", "bool", "Whether it can stop sales and has 2 or more dependents."),
        Column("underrated", "bool", "Whether its loss is far above what its spend suggests."),
        _money("loss_after", "Its loss with the advised buffers; empty without a frequency."),
        Column("live", "bool", "Whether it is happening on the date."),
        _days("days_to_go", "If live: how much longer it lasts; empty if that is not known."),
        _days("days_left", "If live: how long every sale is made, with all live events together."),
        _money("loss_to_come", "If live: the margin that it alone loses in days_to_go."),
    ),
    key=("event_id",),
)
STRESS_PRODUCTS = Table(
    "stress_products",
    "Which sales each event loses. Another split with the same total may be possible.",
    (
        _EVENT,
        ITEM,
        Column("site_id", "string", "Where it is sold; empty for anywhere.", nullable=True),
        Column("lost_quantity", "float64", "Unsold because of the event.", "units"),
        money("loss", "The margin on that quantity."),
    ),
    key=("event_id", "item", "site_id"),
)
STRESS_SUMMARY = Table(
    "stress_summary",
    "A period's loss, without and with the advised buffers, and the countdown of live events.",
    (
        _money("expected_loss", "Of the events with days and a frequency; empty without any."),
        _money("value_at_risk", "The loss that a period stays within, at the confidence."),
        _money("cvar", "The mean loss of the worst 1 - confidence of periods."),
        _money("buffer_cost", "What the advised buffers cost a period; empty without advice."),
        _money("expected_loss_after", "The expected loss with them."),
        _money("value_at_risk_after", "The value at risk with them."),
        _money("cvar_after", "The CVaR with them."),
        _money("total_cost", "buffer_cost plus expected_loss_after."),
        Column(
            "status",
            "string",
            "optimal (to within 0.1%); time_limit; unproved, if the chain cannot keep up and no "
            "close bound is known; or skipped, without advice.",
            choices=("optimal", "time_limit", "unproved", "skipped"),
        ),
        share("gap", _GAP, nullable=True),
        share("confidence", "The level of the value at risk and the CVaR."),
        _days("period_days", "The length of a period."),
        _count("live_events", "How many events are happening on the date.", nullable=False),
        _days("days_to_go", "Until the last of them ends; empty if that is not known."),
        _days("days_left", "How long every sale is made while they last; empty for no limit."),
        _money("loss_to_come", "The margin that they lose together in days_to_go."),
    ),
)
STRESS_BUFFERS = Table(
    "stress_buffers",
    "The extra stock to hold and the backup sources to have ready, the costliest first.",
    (
        Column("kind", "string", "stock or backup.", choices=("stock", "backup")),
        Column("facility_id", "string", "Where the stock is held, or the backup source."),
        ITEM,
        Column(
            "quantity",
            "float64",
            "The stock on top of today's, or the backup's capacity for a period.",
            "units",
            minimum=0,
        ),
        money("cost", "Its cost for a period."),
    ),
    key=("kind", "facility_id", "item"),
)
STRESS_FRONTIER = Table(
    "stress_frontier",
    "The best buffers for several budgets, from zero to the most that is worth spending.",
    (
        money("budget", "The most to spend in a period."),
        money("buffer_cost", "What the best choice within it costs."),
        money("expected_loss", "The expected loss with that choice."),
        money("total_cost", "The two together."),
        share("gap", _GAP),
        Column("chosen", "bool", "Whether it is the advice."),
    ),
    key=("budget",),
)
STRESS_LINKS = Table(
    "stress_links",
    "Who sends to whom on the way to a sale. Without lanes, who makes what another uses.",
    (
        Column("supplier_id", "string", "The facility that sends."),
        Column("site_id", "string", "The facility that receives."),
        _count("items", "How many items.", nullable=False),
    ),
    key=("supplier_id", "site_id"),
)

TABLES: tuple[Table, ...] = (
    STRESS_EVENTS,
    STRESS_PRODUCTS,
    STRESS_SUMMARY,
    STRESS_BUFFERS,
    STRESS_FRONTIER,
    STRESS_LINKS,
)
