"""Made-up purchase lines for benchmarks/ingest.py, and what is done with them once read."""

from datetime import date
from pathlib import Path

import duckdb

from benchmarks.timing import peak_megabytes, timed

# What we check, for the peer to check too. A quantity or an amount may be negative.
FILLED, BOUNDED = ("supplier_id", "item", "quantity"), ()
FORMS = ("clean", "sql")
_PURCHASES = """
    WITH lines AS (SELECT i, hash(i, 1) % 20000 AS part, hash(i, 2) % 3 AS source
                   FROM range({rows}) AS numbers(i))
    SELECT 'Supplier ' || hash(part, source) % 2000 AS supplier_id,
           'Part ' || part AS item,
           'Plant ' || hash(i, 3) % 5 AS site_id,
           'Maker ' || hash(part, source // 2) % 900 AS maker_id,
           1 + hash(i, 4) % 500 AS quantity,
           quantity * (100 + hash(part, source, 5) % 9000) / 100 AS amount,
           DATE '2015-01-01' + (hash(i, 6) % 3650)::INT AS order_date,
           order_date + 30 AS due_date,
           if(i % 50 = 0, NULL, due_date + (hash(i, 7) % 20)::INT - 10) AS delivered_date
    FROM lines
"""


def write_inputs(root: Path, form: str, rows: int) -> None:
    folder = root / "inputs" / ("raw" if form == "sql" else "")
    folder.mkdir(parents=True)
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.sql(_PURCHASES.format(rows=rows)).write_csv(str(folder / "purchases.csv"))
    if form == "sql":
        (root / "inputs" / "purchases.sql").write_text("FROM raw.purchases WHERE quantity <> '0'")


def run_ours(root: Path) -> tuple[float, float, float, float, float, int, str]:
    """Seconds and peak gigabytes to load; seconds for exposure and to derive; the peak by then."""
    import great_expectations  # noqa: F401

    from scrm_pipeline.analyses.registry import ANALYSES
    from scrm_pipeline.engine.evaluation import compute
    from scrm_pipeline.engine.in_force import InputsInForce
    from scrm_pipeline.maths.runtime import Runtime
    from scrm_pipeline.settings.project import Project, ProjectSettings

    settings, day = ProjectSettings(purchases={"derive": True}), date(2025, 12, 31)
    inputs = InputsInForce(Project(root, settings), day)
    loading, loaded = timed(lambda: inputs.load(["purchases"]))
    table, peak = loaded["purchases"], peak_megabytes() / 1024
    assert (table.problems, table.expectations) == ((), len(FILLED + BOUNDED)), table.problems
    exposure, _ = timed(lambda: compute(ANALYSES["exposure"], loaded, {}, settings, Runtime(day)))
    deriving, derived = timed(lambda: inputs.load(inputs.names))
    assert not any(each.problems for each in derived.values())
    return loading, peak, exposure, deriving, peak_megabytes() / 1024, table.rows, table.digest
