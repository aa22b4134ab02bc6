"""The charts of charts.yaml, and each kind of chart in Superset's terms."""

from importlib.resources import files
from typing import Any, Literal

import yaml
from pydantic import BaseModel, Field

Params = dict[str, Any]
_MOST_ROWS = 50_000


class DashboardChart(BaseModel, frozen=True, extra="forbid"):
    title: str
    kind: Literal["number", "bars", "lines", "table"]
    width: int
    sql: str
    by: dict[str, str] = Field(default_factory=dict)  # column -> label; the axis, then the series
    figures: dict[str, str]  # column -> label
    format: str = ",.0f"  # in d3's notation
    formats: dict[str, str] = Field(default_factory=dict)  # for single columns of a table
    stacked: bool = False


class Row(BaseModel, frozen=True, extra="forbid"):
    height: int
    charts: list[DashboardChart]


def rows() -> list[Row]:
    text = files(__package__).joinpath("charts.yaml").read_text(encoding="utf-8")
    return [Row(**row) for row in yaml.safe_load(text)]


def params(chart: DashboardChart) -> Params:
    return {"number": _number, "bars": _bars, "lines": _lines, "table": _table}[chart.kind](chart)


def _number(chart: DashboardChart) -> Params:
    return {
        "viz_type": "big_number_total",
        "metric": _metrics(chart)[0],
        "subtitle": next(iter(chart.figures.values())),
        "y_axis_format": chart.format,
        "header_font_size": 0.6,
        "subtitle_font_size": 0.2,
    }


def _bars(chart: DashboardChart) -> Params:
    return _plot(chart) | {
        "viz_type": "echarts_timeseries_bar",
        "orientation": "horizontal",
        "y_axis_format": ".4~s",  # as in 2.16M: Superset cuts off a longer last label
        "stack": "Stack" if chart.stacked else None,
        "x_axis_sort": "sum",
        "x_axis_sort_asc": True,  # the axis runs upwards
        "xAxisForceCategorical": True,
        "sort_series_type": "name",
    }


def _lines(chart: DashboardChart) -> Params:
    return _plot(chart) | {
        "viz_type": "echarts_timeseries_line",
        "markerEnabled": True,  # or the first date would show nothing
        "x_axis_time_format": "%d %b",
        "tooltipTimeFormat": "%Y-%m-%d",
    }


def _plot(chart: DashboardChart) -> Params:
    axis, *series = chart.by
    return {
        "x_axis": axis,
        "groupby": series,
        "metrics": _metrics(chart),
        "row_limit": _MOST_ROWS,
        "y_axis_format": chart.format,
        "show_legend": True,
        "rich_tooltip": True,
        "showTooltipTotal": chart.stacked,
        "truncate_metric": True,
        "show_empty_columns": True,
    }


def _table(chart: DashboardChart) -> Params:
    return {
        "viz_type": "table",
        "query_mode": "raw",
        "all_columns": [*chart.by, *chart.figures],
        "order_by_cols": [f'["{next(iter(chart.figures))}", false]'],  # largest first
        "row_limit": _MOST_ROWS,
        "column_config": {
            column: {"d3NumberFormat": chart.formats.get(column, chart.format)}
            for column in chart.figures
        },
        "show_cell_bars": False,
        "allow_render_html": False,  # ids and messages are users' text
    }


def _metrics(chart: DashboardChart) -> list[Params]:
    """Superset wants an aggregate, though each query has one row for each point."""
    return [
        {
            "expressionType": "SIMPLE",
            "aggregate": "SUM",
            "column": {"column_name": column},
            "label": label,
            "hasCustomLabel": True,
        }
        for column, label in chart.figures.items()
    ]
