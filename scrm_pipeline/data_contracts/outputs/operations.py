"""The tables that say how the pipeline itself is doing. They declare their own date and version."""

from scrm_pipeline.data_contracts.table import Column, Table

_RUN_ID = Column(
    "run_id", "string", "The Dagster run; restore or none where there was no such run."
)

RUNS = Table(
    "runs",
    "Every attempt to run an analysis. The latest copy holds each analysis's newest date.",
    (
        Column("analysis", "string", "The analysis that was attempted."),
        Column("as_of", "date", "The date that it was run for."),
        Column("version", "string", "The version of its results, if it has one.", nullable=True),
        Column(
            "status",
            "string",
            "How it ended. After failed or skipped, its tables are those of an earlier attempt;"
            " after partial, some items are missing.",
            choices=("published", "unchanged", "partial", "failed", "skipped"),
        ),
        Column("seconds", "float64", "How long it took.", unit="seconds"),
        Column("finished_at", "timestamp", "When it ended, in UTC."),
        Column("newest", "bool", "Whether it is the last attempt at this analysis and date."),
        _RUN_ID,
        Column("message", "string", "Why it failed or was skipped.", nullable=True),
    ),
)

DATA_QUALITY = Table(
    "data_quality",
    "The last outcome of each check on each table. The latest copy holds each table's newest date.",
    (
        Column("table_name", "string", "The table that was checked."),
        Column("file", "string", "The file that it was read from.", nullable=True),
        Column("check_name", "string", "The name of the check."),
        Column("passed", "bool", "Whether the table passed."),
        Column("rows", "int64", "The size of the table, if known.", unit="rows", nullable=True),
        Column("problems", "int64", "How many problems the check found.", unit="problems"),
        Column("message", "string", "What is wrong and how to fix it.", nullable=True),
        Column("checked_at", "timestamp", "When the check ran, in UTC."),
        _RUN_ID,
        Column("as_of", "date", "The date whose inputs were checked."),
        Column("version", "string", "Hash of the values that were checked.", nullable=True),
    ),
    key=("as_of", "table_name", "check_name"),
)

TABLES = (RUNS, DATA_QUALITY)
