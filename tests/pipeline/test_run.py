import dataclasses
import shutil
from datetime import date

import pandas as pd
import pytest

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.analyses.screening import method as screening
from tests.pipeline.driver import (
    RISKS,
    SUPPLY,
    latest,
    scrm,
    set_cells,
    statuses,
    version,
    write_project,
)

pytestmark = pytest.mark.slow


def test_the_installed_command_publishes_every_table_without_noise(first_run):
    project, printed = first_run / "demo", (first_run / "stdout").read_text()
    assert (first_run / "stderr").read_text() == ""
    assert "Warning" not in printed
    assert "Watch Farsail Ingredients first" in printed  # by name, which deliveries lack
    assert statuses(project) == dict.fromkeys(ANALYSES, "published")
    for analysis in ANALYSES.values():
        assert analysis.name.capitalize() in printed
        for table in analysis.tables:
            assert list(latest(project, table.name)) == table.stamped().column_names


def test_the_same_values_are_not_solved_again_on_any_date(tmp_path, monkeypatch):
    write_project(tmp_path, risks=RISKS)
    scrm("run", tmp_path, "--date", "2025-01-01")
    first = version(tmp_path, "normalised_impacts")
    monkeypatch.delattr(screening, "analyse")
    write_project(tmp_path, "[design]\nseed = 5", risks=RISKS.replace(",", ";").replace(".", ","))
    assert "unchanged" in scrm("run", tmp_path, "--date", "2025-01-02")
    stamps = latest(tmp_path, "normalised_impacts")[["as_of", "version"]].drop_duplicates()
    assert stamps.to_numpy().tolist() == [[date(2025, 1, 2), first]]


def test_a_change_gives_a_new_version_and_keeps_the_old(tmp_path):
    write_project(tmp_path, risks=RISKS)
    scrm("run", tmp_path)
    scrm("run", tmp_path, "--set", "screening.information_cost=9")
    assert latest(tmp_path, "stopping_decision")["investigated"].item() < 3
    set_cells(tmp_path, "risks", "impact", 5, risk_id="A")
    scrm("run", tmp_path)
    assert len(list((tmp_path / "output/versions/stopping_curve").rglob("*.parquet"))) == 3


def test_a_backfill_reads_its_own_day_and_leaves_latest_alone(tmp_path):
    write_project(tmp_path, risks=RISKS)
    (tmp_path / "inputs/2025-03-10").mkdir()
    (tmp_path / "inputs/2025-03-10/risks.csv").write_text(RISKS + "D,Fire,0.3,70\n")
    scrm("run", tmp_path, "--date", "2025-03-10")
    scrm("run", tmp_path, "--date", "2025-03-09")
    assert len(latest(tmp_path, "normalised_impacts")) == 4
    history = pd.read_parquet(tmp_path / "output/history/normalised_impacts")
    assert history.groupby("as_of").size().tolist() == [3, 4]


def test_bad_tables_stop_only_their_readers_and_all_problems_come_at_once(tmp_path):
    write_project(tmp_path, risks=RISKS, **SUPPLY)
    scrm("run", tmp_path)
    plan = latest(tmp_path, "procurement_plans")
    set_cells(tmp_path, "demand", "quantity", -5, site_id="plant")
    set_cells(tmp_path, "lanes", "supplier_id", "fra", supplier_id="far")
    set_cells(tmp_path, "risks", "impact", 5, risk_id="A")
    for command in ("check", "run"):
        text = scrm(command, tmp_path, code=1)
        assert text.count("inputs/demand.csv, row 2, column quantity") == 1
        assert text.count("inputs/lanes.csv, row 3, column supplier_id") == 1
    assert statuses(tmp_path) == {
        "screening": "published",
        "procurement": "failed",
        "shift": "failed",
    }
    assert latest(tmp_path, "procurement_plans").equals(plan)
    quality = latest(tmp_path, "data_quality")
    assert quality[~quality["passed"]]["table_name"].tolist() == ["demand"]


def test_check_and_run_warn_of_what_is_allowed_but_seldom_meant(tmp_path):
    write_project(
        tmp_path,
        "[shift]\nmax_premium = 5\n[screening]\nbudget = 200000",
        risks=RISKS,
        risk_nodes="risk_id,loss,base_probability,supplier_id\nfire,9,0.1,nera\nflood,9,0.1,\n",
        strategies="strategy_id,cost\nsprinkler,1\n",
        strategy_effects="strategy_id,risk_id,probability_factor\nsprinkler,fire,40\n",
        suppliers="supplier_id,capacity,risk_score,fixed_cost\nnear,80,9,1\nfar,80,1,1\n",
        lanes="supplier_id,site_id,transport_cost\nnear,A,1\nnear,B,1\n",
        prices=SUPPLY["prices"],
        demand="site_id,scenario,quantity\nA,boom,9\nB,bom,9\n",
    )
    for command in ("check", "run"):
        text = scrm(command, tmp_path)
        for doubt in (
            "For 5%, write 0.05",
            "treatment_cost is 0",
            "No risk causes another",
            "only raise risks: sprinkler",
            'not in inputs/suppliers.csv: "nera"',
        ):
            assert text.count(doubt) == 1, doubt
        for doubt in ("No lane from 1 supplier: far", "A in bom and B in boom"):
            assert text.count(doubt) == 1, doubt  # though design and procurement both warn
    assert "it costs 100 at list prices in the boom scenario" in text


def test_demand_above_capacity_is_a_failure_that_names_the_shortfall(tmp_path):
    write_project(tmp_path, **{**SUPPLY, "demand": "site_id,quantity\nplant,175\n"})
    for command in ("check", "run"):
        text = scrm(command, tmp_path, code=1)
        assert "plant" in text
        assert " 15" in text
    assert not (tmp_path / "output/latest/procurement_plans.parquet").exists()


def test_one_infeasible_item_fails_the_run_and_the_rest_publish(tmp_path):
    write_project(
        tmp_path,
        suppliers="supplier_id,item,capacity,risk_score\nnear,bolt,80,9\nnear,nut,80,9\n",
        lanes="supplier_id,site_id,transport_cost\nnear,plant,1\n",
        prices="supplier_id,item,min_quantity,unit_price\nnear,bolt,0,10\nnear,nut,0,2\n",
        demand="site_id,item,quantity\nplant,bolt,50\nplant,nut,500\n",
    )
    for _ in ("solved", "reused"):
        assert "nut" in scrm("run", tmp_path, code=1)
        assert statuses(tmp_path)["procurement"] == "partial"
    summary = latest(tmp_path, "procurement_summary").set_index("item")
    assert summary["status"].to_dict() == {"bolt": "optimal", "nut": "infeasible"}
    assert latest(tmp_path, "shifted_plans")["item"].tolist() == ["bolt"]


@pytest.mark.parametrize(("factor", "fault"), [(0.5, "works out as"), (2, "its contract")])
def test_a_result_that_fails_its_own_check_is_not_published(tmp_path, monkeypatch, factor, fault):
    honest = screening.analyse

    def scaled(*arguments):
        result = honest(*arguments)
        impacts = result.tables["normalised_impacts"]
        wrong = impacts.assign(normalised_impact=factor * impacts["normalised_impact"])
        return dataclasses.replace(result, tables={**result.tables, "normalised_impacts": wrong})

    monkeypatch.setattr(screening, "analyse", scaled)
    text = scrm("run", write_project(tmp_path, risks=RISKS), code=1)
    assert "failed its own check" in text
    assert fault in text
    assert not (tmp_path / "output/latest/normalised_impacts.parquet").exists()


def test_a_trigger_without_the_rest_fails_and_no_trigger_skips(tmp_path):
    write_project(tmp_path, measures="measure_id,cost\na,5\n")
    text = scrm("run", tmp_path, code=1)
    assert "policy_assessments" in text
    assert "screening    skipped" in text


def test_tables_whose_input_is_gone_stay_and_are_marked_as_old(tmp_path):
    write_project(tmp_path, risks=RISKS, orders="supplier_id,site_id,quantity\n")
    scrm("run", tmp_path)
    (tmp_path / "inputs/risks.csv").unlink()
    scrm("run", tmp_path)
    assert len(latest(tmp_path, "normalised_impacts")) == 3
    assert statuses(tmp_path) == {"screening": "skipped"}


def test_shift_alone_takes_the_newest_plan_by_its_date(tmp_path):
    write_project(tmp_path, **SUPPLY)
    assert "no procurement plan" in scrm("run", tmp_path, "--only", "shift")
    scrm("run", tmp_path, "--only", "procurement", "--date", "2025-01-01")
    january = version(tmp_path, "procurement_plans")
    set_cells(tmp_path, "demand", "quantity", 90, site_id="plant")
    scrm("run", tmp_path, "--only", "procurement", "--date", "2025-02-01")
    text = scrm("run", tmp_path, "--only", "shift", "--date", "2025-01-15")
    assert text.count(f"rests on procurement {january} of 2025-01-01") == 1
    assert latest(tmp_path, "shift_summary")["plan_version"].item() == january
    assert latest(tmp_path, "shifted_plans")["quantity"].sum() == 100


def test_text_stays_text(tmp_path):
    names = ["'); DROP TABLE risks; --", "../../x", "<script>", "=cmd|a", "[red]%s{0}"]
    frame = pd.DataFrame({"risk_id": names, "name": names, "probability": 0.5})
    project = tmp_path / "it's [a] project"
    write_project(
        project,
        "[screening]\ninformation_cost = 0",
        risks=frame.assign(impact=[1, 10, 100, 1000, 10000]).to_csv(index=False),
    )
    (project / "inputs/\x1b[2J.csv").touch()
    text = scrm("run", project)
    assert "[red]%s{0}" in text
    assert "\x1b" not in text
    assert "Telemetry" not in text
    assert latest(project, "normalised_impacts")["risk_id"].tolist() == names


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["run", "--only", "desing"], "Did you mean design?"),
        (["run", "--date", "2999-01-01"], "in the future"),
        (["run", "--date", "2001-01-01"], "start_date"),
        (["run", "--date", "soon"], "--date"),
        (["run", "--set", "design.time_limt=5"], "Did you mean time_limit?"),
        (["run", "--set", "design"], "design.time_limit=60"),
        (["init"], "already has scrm.toml"),
        (["init", "--example", "farma"], "Did you mean pharma?"),
        (["what-if"], "--set"),
        (["what-if", "--input", "risks=nowhere.csv"], "no such file"),
        (["restore", "--version", "abc"], "scrm versions"),
        (["report", "--output", "inputs/risks.csv"], ".html"),
    ],
)
def test_bad_usage_exits_2_with_a_cure(tmp_path, arguments, cure):
    assert cure in scrm(*arguments, write_project(tmp_path, risks=RISKS), code=2)


def test_a_report_takes_the_analyses_named_and_tells_of_newer_files(demo):
    assert "newer" not in scrm("report", demo, "--only", "mitigation")
    page = (demo / "report.html").read_text(encoding="utf-8")
    assert [name for name in ANALYSES if f'<section id="{name}">' in page] == ["mitigation"]
    set_cells(demo, "risk_nodes", "loss", 5, risk_id="flood")
    assert "newer than the last run" in scrm("report", demo, "--only", "mitigation")


def test_an_export_never_replaces_an_input(tmp_path):
    scrm("init", tmp_path, "--example", "propagation-five", "--excel")
    workbook = tmp_path / "inputs/inputs.xlsx"
    before = workbook.read_bytes()
    assert "project's inputs" in scrm("report", tmp_path, "--excel", "--output", workbook, code=2)
    assert workbook.read_bytes() == before


def test_a_folder_that_is_no_project_is_refused(tmp_path):
    assert "scrm init" in scrm("run", tmp_path, code=2)
    assert "no such folder" in scrm("run", tmp_path / "nowhere", code=2)
    for part in ("inputs", "scrm.toml"):
        assert f"Did you mean {tmp_path}?" in scrm("run", write_project(tmp_path) / part, code=2)
    assert "no input table" in scrm("run", write_project(tmp_path), code=2)


@pytest.mark.parametrize("name", ["why?", "a%20b", "a\\b", "caf\udce9"])
def test_a_path_that_dagster_or_duckdb_would_misread_is_refused(tmp_path, name):
    assert "out of the path" in scrm("run", write_project(tmp_path / name, risks=RISKS), code=2)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_the_workbook_gives_the_same_versions_as_the_csv_files(demo, tmp_path):
    scrm("init", tmp_path / "excel", "--excel")
    shutil.rmtree(demo / "inputs")
    shutil.move(tmp_path / "excel/inputs", demo)
    assert [path.suffix for path in (demo / "inputs").iterdir()] == [".xlsx"]
    scrm("run", demo)
    assert statuses(demo) == dict.fromkeys(ANALYSES, "unchanged")
