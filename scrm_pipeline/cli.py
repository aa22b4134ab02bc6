"""The `scrm` command: its arguments and exit codes. Each command imports its work when run."""

import atexit
import gc
import sys
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Any

import click

from scrm_pipeline.commands import terminal
from scrm_pipeline.data_contracts.problems import ScrmError, SettingsError
from scrm_pipeline.examples import DEFAULT_EXAMPLE, EXAMPLES

_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000
_PATH = click.Path(path_type=Path)
_folder = click.argument("folder", metavar="[DIR]", type=_PATH, default=".")
_only = click.option(
    "--only", multiple=True, metavar="ANALYSIS", help="Just this analysis; may be repeated."
)
_set = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a setting, as in design.time_limit=60; may be repeated.",
)


def _date_option(flag: str, name: str, text: str) -> Callable[..., Any]:
    def day(_: click.Context, __: click.Parameter, moment: datetime | None) -> date | None:
        return moment.date() if moment else None

    kind = click.DateTime(["%Y-%m-%d"])
    return click.option(flag, name, type=kind, callback=day, metavar="YYYY-MM-DD", help=text)


_as_of = _date_option("--date", "as_of", "Use the inputs in force on this date. [default: today]")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="scrm_pipeline")
def scrm() -> None:
    """Supply-chain risk: spreadsheets in, decisions out as versioned Parquet tables.

    Start with `scrm init my-chain`, then `scrm run my-chain`.
    Exit codes: 0 all done, 1 bad input or a failed analysis, 2 bad usage or settings.
    """


@scrm.command()
@click.argument("folder", metavar="DIR", type=_PATH)
@click.option(
    "--example",
    default=DEFAULT_EXAMPLE,
    show_default=True,
    metavar="NAME",
    help=f"One of: {', '.join(EXAMPLES)}.",
)
@click.option("--excel", is_flag=True, help="Write the inputs as one workbook with column help.")
def init(**options: Any) -> None:
    """Write an example project, ready to run and to fill with your data."""
    from scrm_pipeline.commands.init import init_project

    init_project(**options)


@scrm.command()
@_folder
@_as_of
@_set
def check(**options: Any) -> None:
    """Read and validate the inputs; publish nothing."""
    from scrm_pipeline.commands.check import check_project

    sys.exit(0 if check_project(**options) else 1)


@scrm.command()
@_folder
@_as_of
@_only
@_set
def run(**options: Any) -> None:
    """Run the analyses and publish their decisions."""
    from scrm_pipeline.commands.run import run_project

    sys.exit(0 if run_project(**options) else 1)


@scrm.command()
@_folder
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
def ui(**options: Any) -> None:
    """Serve Dagster's UI and run the schedules, on this machine only."""
    from scrm_pipeline.commands.ui import serve

    serve(**options)


@scrm.command()
@_folder
@_only
@_date_option("--date", "as_of", "Report what was published by this date. [default: the newest]")
@click.option("--excel", is_flag=True, help="Write the result tables as a workbook instead.")
@click.option("--output", type=_PATH, help="[default: report.html or report.xlsx in DIR]")
def report(**options: Any) -> None:
    """Write the published decisions as one HTML file."""
    from scrm_pipeline.commands.exports import export_report

    export_report(**options)


@scrm.command("export-superset")
@_folder
@click.option("--user", help="The database user for Superset. [default: that of storage.database]")
@click.option("--output", type=_PATH, help="[default: superset.zip in DIR]")
def export_superset(**options: Any) -> None:
    """Write a dashboard to import into Apache Superset."""
    from scrm_pipeline.commands.superset import export_dashboard

    export_dashboard(**options)


@scrm.command("what-if")
@_folder
@_as_of
@_only
@_set
@click.option(
    "--input",
    "replacements",
    multiple=True,
    metavar="TABLE=FILE",
    help="Read a table from another file; may be repeated.",
)
@click.option(
    "--down",
    "outages",
    multiple=True,
    metavar="SUPPLIER[:DAYS]",
    help="Stop a supplier, or all in country=NAME, region=NAME or parent=NAME; may be repeated.",
)
def what_if(**options: Any) -> None:
    """Show what other settings, other files or an outage would change; publish nothing."""
    from scrm_pipeline.commands.what_if import compare

    sys.exit(0 if compare(**options) else 1)


@scrm.command()
@_folder
@_only
@_date_option("--date", "as_of", "List this date only.")
def versions(**options: Any) -> None:
    """List the published versions, and what changed in each."""
    from scrm_pipeline.commands.versions import list_versions

    list_versions(**options)


@scrm.command()
@_folder
@_only
@click.option("--from", "old", metavar="VERSION|DATE", help="[default: the version before]")
@click.option("--to", "new", metavar="VERSION|DATE", help="[default: the newest]")
@click.option("--all", "everything", is_flag=True, help="List every changed row and every move.")
def diff(**options: Any) -> None:
    """Show which inputs and settings changed, and which decisions moved."""
    from scrm_pipeline.commands.versions import show_differences

    show_differences(**options)


@scrm.command()
@_folder
@click.option("--version", required=True, help="From scrm versions; its first letters will do.")
@_date_option("--date", "as_of", "The date to restore it for. [default: the newest published]")
def restore(**options: Any) -> None:
    """Make an earlier version current again."""
    from scrm_pipeline.commands.versions import restore_version

    sys.exit(0 if restore_version(**options) else 1)


@scrm.command()
@_folder
@click.option(
    "--keep",
    type=click.IntRange(0),
    default=5,
    show_default=True,
    help="How many replaced versions to keep for each analysis.",
)
@_date_option("--before", "before", "Remove only versions dated before this.")
@click.option("--dry-run", is_flag=True, help="List what would go, and remove nothing.")
def prune(**options: Any) -> None:
    """Remove versions that newer ones have replaced; never a current one."""
    from scrm_pipeline.commands.versions import prune_versions

    prune_versions(**options)


@scrm.command("export-network")
@_folder
@_as_of
@click.option("--output", type=_PATH, required=True, help="A .bif, .net or .xdsl file.")
def export_network(**options: Any) -> None:
    """Write the risk network as a BIF, Hugin or GeNIe file."""
    from scrm_pipeline.commands.exports import export_risk_network

    export_risk_network(**options)


@scrm.command("export-inputs")
@_folder
@_as_of
@click.option(
    "--table",
    "tables",
    multiple=True,
    metavar="TABLE",
    help="This input table, derived or not; may be repeated. [default: the derived ones]",
)
@click.option("--output", type=_PATH, help="[default: derived.xlsx in DIR]")
def export_inputs(**options: Any) -> None:
    """Write the derived input tables as a workbook to edit."""
    from scrm_pipeline.commands import export_inputs as command

    command.export_inputs(**options)


def main() -> None:
    # Libraries load a million objects that live to the end. Searching them for cycles, over and
    # over and once more at exit, takes seconds.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    terminal.prepare()
    try:
        scrm(prog_name="scrm")
    except (ScrmError, OSError) as error:
        terminal.error(str(error))
        sys.exit(2 if isinstance(error, SettingsError) else 1)
