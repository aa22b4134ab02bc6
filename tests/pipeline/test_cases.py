"""Every reference answer, from `scrm init` to the published files."""

import pandas as pd
import pytest

from tests.pipeline.driver import latest, scrm, write_project
from tests.reference import EXPECTED, PUBLIC, assert_expected


@pytest.mark.slow
@pytest.mark.parametrize("case", sorted(path.stem for path in EXPECTED.iterdir()))
def test_case(case, tmp_path):
    scrm("init", tmp_path, "--example", case)
    scrm("run", tmp_path)
    files = (tmp_path / "output" / "latest").glob("*.parquet")
    assert_expected(case, {path.stem: pd.read_parquet(path) for path in files})


@pytest.mark.shared
def test_real_deliveries_load_unedited_and_an_earlier_date_sees_less(tmp_path):
    settings = """
    start_date = 2006-01-01
    [inputs.deliveries]
    file = "scms_deliveries.csv"
    [inputs.deliveries.columns]
    supplier_id = "Vendor"
    due_date = "Scheduled Delivery Date"
    delivered_date = "Delivered to Client Date"
    """
    write_project(tmp_path, settings)
    source = PUBLIC / "scms_deliveries.csv"
    (tmp_path / "inputs" / source.name).write_bytes(source.read_bytes())
    scrm("run", tmp_path)
    scrm("run", tmp_path, "--date", "2010-01-01")
    scores = latest(tmp_path, "supplier_scores")
    assert len(scores) == 73
    assert (scores["deliveries"].sum(), scores["late_deliveries"].sum()) == (10_324, 1_186)

    raw = pd.read_csv(source, sep="\t", lineterminator="\r")
    dates = raw[["Scheduled Delivery Date", "Delivered to Client Date"]]
    first = dates.apply(pd.to_datetime, format="%d-%b-%y").min(axis=1)
    then = pd.read_parquet(tmp_path / "output/history/supplier_scores/2010-01-01.parquet")
    assert then["deliveries"].sum() == (first <= "2010-01-01").sum()
