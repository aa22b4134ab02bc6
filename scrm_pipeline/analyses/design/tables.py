"""The tables that design publishes."""

from dataclasses import replace

from scrm_pipeline.data_contracts.columns import ITEM, SUPPLIER, money, share
from scrm_pipeline.data_contracts.table import Column, Table


def _nullable(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, nullable=True) for column in columns)


_CONFIDENCE = share("confidence", "The level of caution; 0 is neutral.")
_STATUS = Column(
    "status",
    "string",
    "optimal: proved. sampled: estimated from a sample of scenarios. time_limit: the best found "
    "in time. infeasible: no design can meet demand, and the figures are empty. unsolved: its "
    "solver had to be stopped, and the figures are empty.",
    choices=("optimal", "sampled", "time_limit", "infeasible", "unsolved"),
)
_GAP = share("gap", "The most that a better design could save, as a share of cvar_high.")
_DESIGN = (
    Column("suppliers", "string", "The selected suppliers, joined by +, or none."),
    Column("supplier_count", "int64", "How many suppliers are selected."),
    money("cvar", "Mean total cost over the worst 1 - confidence of outcomes; at 0, over all."),
    money("value_at_risk", "The total cost at which those worst outcomes begin."),
    money("expected_cost", "Mean total cost: the sum of the seven parts that follow."),
    money("fixed_cost", "Paid to keep the selected suppliers."),
    money("purchase_cost", "Expected cost of all units produced, at list prices."),
    money("shipping_cost", "Expected cost of shipping untainted units."),
    money("penalty_cost", "Expected penalty for tainted units shipped."),
    money("inspection_cost", "Expected inspection fees."),
    money("discard_cost", "Expected cost of units discarded at inspection."),
    money("shortage_cost", "Expected cost of demand left unmet."),
)

NETWORK_DESIGNS = Table(
    "network_designs",
    "The best set of suppliers for each item and level of caution.",
    (
        ITEM,
        _CONFIDENCE,
        *_nullable(*_DESIGN),
        _STATUS,
        *_nullable(
            _GAP,
            money("lower_bound", "No design has a lower cvar; if sampled, at 97.5% confidence."),
            money("cvar_low", "Low end of the 95% interval of cvar; cvar itself if exact."),
            money("cvar_high", "High end of the 95% interval of cvar; cvar itself if exact."),
            money("caution_cost", "Expected cost above that of the neutral design."),
            money("tail_saving", "The neutral design's cvar at this level, less this one's."),
            Column(
                "no_failure_suppliers",
                "string",
                "The best design if no supplier could fail, and of several such the one with the "
                "least true cvar; empty if time ran out first.",
            ),
            money(
                "planning_gain",
                "The no-failure design's cvar at this level, less this one's; empty if failures "
                "can leave that design unable to meet demand.",
            ),
            share("scenario_coverage", "The probability that network_scenarios accounts for."),
            Column(
                "reason", "string", "Why the item has no design, such as the sites that go short."
            ),
        ),
        Column("demand_scenario", "string", "The demand scenario designed for."),
        Column(
            "procurement_problem",
            "string",
            "Why its suppliers cannot meet every demand scenario within their capacities and "
            "minimum orders; empty if they can.",
            nullable=True,
        ),
    ),
    key=("item", "confidence"),
)
NETWORK_SUPPLIERS = Table(
    "network_suppliers",
    "Every candidate supplier's part in each design.",
    (
        ITEM,
        _CONFIDENCE,
        *SUPPLIER,
        Column("selected", "bool", "Whether the design keeps it."),
        share("failure_probability", "The chance that it fails, from all causes."),
        share("inspection_probability", "The chance that it fails and is inspected."),
        Column("expected_quantity", "float64", "What it ships on average.", "units", minimum=0),
    ),
    key=("item", "confidence", "supplier_id"),
)
NETWORK_SCENARIOS = Table(
    "network_scenarios",
    "Each design's likeliest and costliest failure scenarios, by rising cost.",
    (
        ITEM,
        _CONFIDENCE,
        Column("failed", "string", "The selected suppliers that fail, joined by +, or none."),
        share("probability", "The scenario's chance; if sampled, the share it stands for."),
        Column("inspected", "string", "The failed suppliers that it pays to inspect, or none."),
        money("cost", "Total cost with the cheapest operation, fixed costs included."),
        share(
            "cumulative_probability",
            "The chance of this or any cheaper scenario, counting those left out of the table.",
        ),
    ),
    key=("item", "confidence", "failed", "inspected"),
)
NETWORK_FLOWS = Table(
    "network_flows",
    "What each design ships on each lane that it uses.",
    (
        ITEM,
        _CONFIDENCE,
        Column("supplier_id", "string", "The supplier."),
        Column("site_id", "string", "The site."),
        Column("expected_quantity", "float64", "Shipped on average.", "units", minimum=0),
    ),
    key=("item", "confidence", "supplier_id", "site_id"),
)
NETWORK_COST_SWEEPS = Table(
    "network_cost_sweeps",
    "The best designs when one kind of cost is lower or higher. Needs cost_sweeps.",
    (
        ITEM,
        Column(
            "varied",
            "string",
            "The input column that is scaled.",
            choices=("fixed_cost", "inspection_cost", "taint_penalty"),
        ),
        Column("multiplier", "float64", "What it is multiplied by.", "factor", minimum=0),
        _CONFIDENCE,
        *_DESIGN,
        _STATUS,
        _GAP,
    ),
    key=("item", "varied", "multiplier", "confidence"),
)
NETWORK_SELECTION_MODEL = Table(
    "network_selection_model",
    "A logistic model of which suppliers get selected. Needs selection_model.",
    (
        ITEM,
        Column(
            "term",
            "string",
            "intercept, confidence, reliability, capacity_share, inspection_yield, or two of them "
            "joined by a colon.",
        ),
        Column("coefficient", "float64", "The term's effect on the log odds of selection."),
        Column("standard_error", "float64", "Its standard error, clustered by solved variant."),
        Column("z_value", "float64", "The coefficient over its standard error."),
        share("p_value", "The chance of so large a z_value if the term had no effect."),
    ),
    key=("item", "term"),
)
NETWORK_SELECTION_LIKELIHOODS = Table(
    "network_selection_likelihoods",
    "Each supplier's likelihood of selection under that model. Needs selection_model.",
    (
        ITEM,
        _CONFIDENCE,
        *SUPPLIER,
        share("likelihood", "The modelled chance that a supplier like it is selected."),
    ),
    key=("item", "confidence", "supplier_id"),
)

TABLES: tuple[Table, ...] = (
    NETWORK_DESIGNS,
    NETWORK_SUPPLIERS,
    NETWORK_SCENARIOS,
    NETWORK_FLOWS,
    NETWORK_COST_SWEEPS,
    NETWORK_SELECTION_MODEL,
    NETWORK_SELECTION_LIKELIHOODS,
)
