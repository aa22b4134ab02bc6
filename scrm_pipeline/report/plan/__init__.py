"""The plan that opens the report and the terminal: all analyses' decisions as one story."""

from collections.abc import Mapping
from dataclasses import dataclass

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.report.plan.actions import Action, ranked_actions
from scrm_pipeline.report.plan.bridge import BridgeStep, bridge_steps
from scrm_pipeline.report.plan.figures import KeyFigure, key_figures
from scrm_pipeline.report.plan.notes import plan_notes
from scrm_pipeline.report.plan.orders import OrdersToSign, orders_to_sign
from scrm_pipeline.report.published import Part


@dataclass(frozen=True)
class Overview:
    figures: list[KeyFigure]
    actions: list[Action]
    bridge: list[BridgeStep]
    orders: OrdersToSign | None
    notes: list[str]  # what a buyer must know before signing


def overview(
    parts: list[Part], results: Mapping[str, Tables], currency: str | None
) -> Overview | None:
    """None if the project has nothing in money. `results` are each analysis's tables."""
    # A skipped analysis has lost its inputs, so its last advice no longer stands.
    current = {part.analysis: part for part in parts if part.manifest and not part.is_skipped}
    tables = {name: table for each in current for name, table in results[each].items()}
    orders = orders_to_sign(current, tables)
    if not (figures := key_figures(tables, orders, currency)):
        return None
    bridge = bridge_steps(tables, orders) if orders else []
    return Overview(
        figures,
        ranked_actions(tables, orders),
        bridge,
        orders,
        plan_notes(current, tables, orders),
    )
