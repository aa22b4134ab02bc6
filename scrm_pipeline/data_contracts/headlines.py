"""The one number of each table that Dagster plots over time."""

from collections.abc import Callable, Mapping

import pandas as pd

Measure = Callable[[pd.DataFrame], float]
Headlines = Mapping[str, tuple[str, Measure]]  # by table: the number's label, and its formula


def total(column: str, **where: object) -> Measure:
    def measure(frame: pd.DataFrame) -> float:
        for name, value in where.items():
            frame = frame[frame[name] == value]
        return frame[column].sum(min_count=1)

    return measure


def largest(column: str) -> Measure:
    return lambda frame: frame[column].max()


def least(column: str) -> Measure:
    return lambda frame: frame[column].min()


def in_worst_scenario(column: str) -> Measure:
    return lambda frame: frame.groupby("scenario")[column].sum().max()


INPUT_HEADLINES: Headlines = {
    "risk_nodes": ("total_loss", total("loss")),
    "strategies": ("total_cost", total("cost")),
    "measures": ("total_cost", total("cost")),
    "suppliers": ("total_capacity", total("capacity")),
    "demand": ("peak_demand", in_worst_scenario("quantity")),
    "orders": ("total_quantity", total("quantity")),
}


def headline(headlines: Headlines, table: str, frame: pd.DataFrame) -> dict[str, float]:
    """For a table that is not listed, the headline is its row count, which all tables show."""
    if table not in headlines or frame.empty:
        return {}
    label, measure = headlines[table]
    value = measure(frame)
    return {} if pd.isna(value) else {label: float(value)}
