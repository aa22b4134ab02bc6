"""The plan that opens the report and the terminal: all analyses' decisions as one story."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

from scrm_pipeline.report.plan.actions import Action, ranked_actions
from scrm_pipeline.report.plan.bridge import BridgeStep, bridge_steps
from scrm_pipeline.report.plan.figures import KeyFigure, key_figures
from scrm_pipeline.report.plan.notes import notes_on_orders
from scrm_pipeline.report.plan.orders import OrdersToSign, orders_to_sign
from scrm_pipeline.report.published import Part, published_parts, read_results
from scrm_pipeline.resources.store import Store


@dataclass(frozen=True)
class Overview:
    figures: list[KeyFigure]
    actions: list[Action]
    bridge: list[BridgeStep]
    orders: OrdersToSign | None
    notes: list[str]  # what a buyer must know before signing


def overview(
    store: Store, as_of: date | None, only: Collection[str], currency: str | None
) -> Overview | None:
    """None if those analyses have published nothing in money."""
    if {"procurement", "shift"} & set(only):  # one without the other could give the wrong orders
        only = {*only, "design", "procurement", "shift"}
    parts = published_parts(store, as_of, only)
    # A skipped analysis has lost its inputs, so its last advice no longer stands.
    current = {part.analysis: part for part in parts if part.manifest and not part.is_skipped}
    notes = [alert.headline for part in parts for alert in part.alerts if alert.kind == "failed"]
    if _design_is_newer(current):
        del current["design"]
        notes.append("The design has changed since these orders were planned. Run procurement.")
    manifests = (part.manifest for part in current.values() if part.manifest)
    tables = {name: t for each in manifests for name, t in read_results(store, each).items()}
    orders = orders_to_sign(current, tables)
    if not (figures := key_figures(tables, orders, currency)):
        return None
    if orders is None:
        return Overview(figures, ranked_actions(tables, None), [], None, notes)
    notes += notes_on_orders(current, tables, orders)
    bridge = bridge_steps(tables, orders)
    return Overview(figures, ranked_actions(tables, orders), bridge, orders, notes)


def _design_is_newer(parts: Mapping[str, Part]) -> bool:
    design, plan = (parts[n].manifest if n in parts else None for n in ("design", "procurement"))
    origin = plan.sources.get("network_suppliers") if plan else None
    return bool(design and origin and design.version not in origin)
