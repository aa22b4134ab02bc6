"""The ZIP file that Superset imports: a database, and a dataset and a chart for each query."""

import uuid
import zipfile
from collections.abc import Iterator
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode

import yaml

from scrm_pipeline.report.files import replacing
from scrm_pipeline.report.superset import charts
from scrm_pipeline.report.superset.charts import DashboardChart, Row

Document = dict[str, Any]
TITLE = "Supply-chain risk"
_ASK_FOR_PASSWORD = "X" * 10  # Superset's mark for a password that it must ask for on import
_SUPPLIER = (
    "coalesce(nullif(supplier_name, supplier_id) || ' (' || supplier_id || ')', supplier_id)"
)
_KEPT_OPTIONS = ("sslmode", "host", "port", "dbname")


def write_bundle(path: Path, database_url: str, schema: str, user: str | None = None) -> None:
    """The file holds no password. `user` connects in place of the URL's."""
    with replacing(path) as staged, zipfile.ZipFile(staged, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, document in _Bundle(database_url, schema, user).documents():
            text = yaml.safe_dump({**document, "version": "1.0.0"}, sort_keys=False)
            bundle.writestr(f"scrm/{name}.yaml", text)


class _Bundle:
    def __init__(self, database_url: str, schema: str, user: str | None) -> None:
        # Split as PostgreSQL does. To urlsplit, a # in the password would end the host's name.
        login, _, rest = database_url.partition("://")[2].rpartition("@")
        place, _, query = rest.partition("?")
        options = dict(parse_qsl(query))
        kept = urlencode({name: options[name] for name in _KEPT_OPTIONS if name in options})
        self._address = f"{place}{'?' if kept else ''}{kept}"
        self._user = quote(user or options.get("user") or unquote(login.partition(":")[0]), safe="")
        self._schema = schema

    def documents(self) -> Iterator[tuple[str, Document]]:
        rows = charts.rows()
        yield "metadata", {"type": "Dashboard"}
        yield "databases/scrm", self._database()
        for number, chart in enumerate(chart for row in rows for chart in row.charts):
            yield f"datasets/scrm/{number}", self._dataset(chart)
            yield f"charts/{number}", self._chart(chart)
        yield "dashboards/scrm", self._dashboard(rows)

    def _database(self) -> Document:
        return {
            "uuid": self._id("database"),
            "database_name": f"scrm_pipeline: {self._schema} on {self._address}",
            "sqlalchemy_uri": f"postgresql://{self._user}:{_ASK_FOR_PASSWORD}@{self._address}",
            "cache_timeout": -1,  # no cache, which could hold one chart back at an earlier run
            "expose_in_sqllab": True,
            "allow_csv_upload": False,
            "extra": {},
        }

    def _dataset(self, chart: DashboardChart) -> Document:
        types = {column: "DATE" if column == "as_of" else "TEXT" for column in chart.by}
        types |= dict.fromkeys(chart.figures, "DOUBLE PRECISION")
        return {
            "uuid": self._id("dataset", chart.title),
            "database_uuid": self._id("database"),
            "table_name": chart.title,
            "schema": self._schema,
            "sql": Template(chart.sql).substitute(schema=f'"{self._schema}"', supplier=_SUPPLIER),
            "columns": [
                {
                    "column_name": column,
                    "verbose_name": label,
                    "type": types[column],
                    "is_dttm": types[column] == "DATE",
                }
                for column, label in (chart.by | chart.figures).items()
            ],
        }

    def _chart(self, chart: DashboardChart) -> Document:
        params = charts.params(chart)
        return {
            "uuid": self._id("chart", chart.title),
            "dataset_uuid": self._id("dataset", chart.title),
            "slice_name": chart.title,
            "viz_type": params["viz_type"],
            "params": params,
        }

    def _dashboard(self, rows: list[Row]) -> Document:
        grid: list[str] = []
        nodes: list[Document] = [
            {"id": "ROOT_ID", "type": "ROOT", "children": ["GRID_ID"]},
            {"id": "GRID_ID", "type": "GRID", "children": grid},
        ]
        for row in rows:
            cells: list[str] = []
            grid.append(f"ROW-{len(grid)}")
            meta: Document = {"background": "BACKGROUND_TRANSPARENT"}
            nodes.append({"id": grid[-1], "type": "ROW", "children": cells, "meta": meta})
            for chart in row.charts:
                cells.append(f"CHART-{len(nodes)}")
                meta = {"uuid": self._id("chart", chart.title), "chartId": len(nodes)}
                meta |= {"width": chart.width, "height": row.height}
                nodes.append({"id": cells[-1], "type": "CHART", "children": [], "meta": meta})
        return {
            "uuid": self._id("dashboard"),
            "dashboard_title": TITLE if self._schema == "scrm" else f"{TITLE}: {self._schema}",
            "published": True,
            "position": {"DASHBOARD_VERSION_KEY": "v2"} | {node["id"]: node for node in nodes},
            # A click would filter only some of the charts, and leave the totals as they were.
            "metadata": {"cross_filters_enabled": False},
        }

    def _id(self, *names: str) -> str:
        """The same for each export of one project, so that importing twice makes no second copy."""
        name = "/".join(["postgresql:/", self._address, self._schema, *names])
        return str(uuid.uuid5(uuid.NAMESPACE_URL, name))
