"""Using the product as its users do: the command, and the files that it publishes."""

import io
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pandas as pd
import pytest

from scrm_pipeline.cli import main

BIN = Path(sys.executable).parent


def scrm(*arguments, code=0):
    """Run the command in this process, which saves seconds of imports, and check its exit code."""
    text = io.StringIO()
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(text), redirect_stderr(text):
        patch.setattr(sys, "argv", ["scrm", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
    assert (ended.value.code or 0) == code, text.getvalue()
    assert "Traceback" not in text.getvalue(), text.getvalue()
    return text.getvalue()


def process(*command, code=0, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=900, **options
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done


def latest(project, table):
    return pd.read_parquet(project / "output" / "latest" / f"{table}.parquet")


def version(project, table):
    return latest(project, table)["version"].iloc[0]


def statuses(project):
    runs = latest(project, "runs")
    return runs[runs["newest"]].set_index("analysis")["status"].to_dict()


def published_bytes(project):
    files = (path for path in (project / "output").rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files}


def edit_table(project, table, change):
    """`change` alters the table's cells, all of them text, in place."""
    path = project / "inputs" / f"{table}.csv"
    frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    change(frame)
    frame.to_csv(path, index=False)


def set_cells(project, table, column, value, **where):
    def change(frame):
        rows = (frame[list(where)] == pd.Series(where, dtype=str)).all(axis=1)
        assert rows.any()
        frame.loc[rows, column] = str(value)

    edit_table(project, table, change)


def write_project(folder, settings="", **tables):
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    (folder / "scrm.toml").write_text(settings)
    for name, text in tables.items():
        (folder / "inputs" / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


RISKS = "risk_id,name,probability,impact\nA,Flood,0.2,900\nB,Strike,0.5,40\nC,Theft,0.1,10\n"
SUPPLY = {
    "suppliers": "supplier_id,capacity,risk_score\nnear,80,9\nfar,80,1\n",
    "lanes": "supplier_id,site_id,transport_cost\nnear,plant,1\nfar,plant,3\n",
    "prices": "supplier_id,min_quantity,unit_price\nnear,0,10\nfar,0,10\n",
    "demand": "site_id,quantity\nplant,100\n",
}
