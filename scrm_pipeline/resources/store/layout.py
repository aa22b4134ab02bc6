"""Where each file lives, relative to the output folder. Released stores depend on these names."""

from datetime import date

FORMAT = "store.json"
DATABASE = "scrm.duckdb"
LATEST_DATABASE = "latest.duckdb"
LATEST = "latest"
HISTORY = "history"
MANIFESTS = "manifests"
INPUT_COPIES = "input_copies"

# The writers' own files: nothing here is a result, and the names are not promised.
WORK = ".work"
LOCK = f"{WORK}/lock"
VIEWS = f"{WORK}/views.json"
LATEST_CONTENTS = f"{WORK}/latest.json"
UNDERWAY = f"{WORK}/underway.json"
POSTGRES_BEHIND = f"{WORK}/postgres-behind"
PENDING_SUFFIX = ".pending"
STAGED_SUFFIX = ".tmp"
DEFERRED = f"{WORK}/deferred"


def latest(table: str) -> str:
    return f"{LATEST}/{table}.parquet"


def history_folder(table: str) -> str:
    return f"{HISTORY}/{table}"


def history(table: str, as_of: date) -> str:
    return f"{history_folder(table)}/{as_of}.parquet"


def history_view(table: str) -> str:
    """Its history's name in a database."""
    return f"{table}_history"


def version(table: str, as_of: date, version: str) -> str:
    return f"versions/{table}/{as_of}/{version}.parquet"


def manifest(analysis: str, as_of: date, version: str) -> str:
    return f"{MANIFESTS}/{analysis}/{as_of}/{version}.json"


def input_copy(table: str, digest: str) -> str:
    return f"{INPUT_COPIES}/{table}-{digest[:32]}.parquet"


def ledger(analysis: str) -> str:
    return f"{MANIFESTS}/{analysis}/ledger.json"


def pending(analysis: str, as_of: date, version: str) -> str:
    return f"{WORK}/{analysis}-{as_of}-{version}{PENDING_SUFFIX}"


def deferred(table: str, as_of: date) -> str:
    return f"{DEFERRED}/{table}.{as_of}"
