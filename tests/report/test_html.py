import re
import shutil
from datetime import timedelta

import pytest

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.presentation.borrowed import flat_settings
from scrm_pipeline.presentation.findings import sentence_of
from scrm_pipeline.report.excel import write_workbook
from scrm_pipeline.report.html import write_report
from scrm_pipeline.report.published import for_reading
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Store
from tests.pipeline.driver import RISKS, SUPPLY, set_cells, write_project
from tests.reference import CASES
from tests.report.large_project import AWKWARD, write_large_project
from tests.report.support import DAY, Page, publish, republish

NEXT_DAY = DAY + timedelta(1)
ONE_CASE_OF_EACH_KIND = (
    "screening-matrix",
    "propagation-five",
    "mitigation-given-weights",
    "design-5x5",
    "procurement-list-prices",
    "shift-orders",
)
CHART_OF = {
    "screening": "When to stop investigating",
    "propagation": "How risks spread",
    "mitigation": "Cost against risk",
    "design": "What each design may cost",
    "procurement": "Spending by supplier",
    "shift": "Orders before and after the shift",
}


@pytest.fixture
def register(tmp_path):
    project = open_project(write_project(tmp_path, risks=RISKS))
    publish(project)
    return project


def test_the_demo_has_every_decision_and_chart_and_needs_no_other_file(demo, demo_results):
    project = open_project(demo)
    page = Page(project)
    opening = page.text.partition("What changed")[0]
    for verb in ("Investigate", "Fund", "Adopt", "Keep", "Buy", "Move"):
        assert f" {verb} " in opening
    for name, analysis in ANALYSES.items():
        manifest = Store(project).newest(name)
        assert f"{name} · as of {manifest.as_of}" in opening
        assert manifest.version in page.text.rpartition("Versions")[2]
        shown = for_reading(name, {name: demo_results}, flat_settings(project.settings))
        assert all(sentence_of(line) in page.text for line in analysis.method.summarise(shown))
    assert {"Unacceptable (3)", "River flood"} <= set(page.charts["Risk matrix"])
    assert "Stop here: 6" in page.charts["When to stop investigating"]
    assert "Lowmarsh stops" in page.charts["How risks spread"]
    assert "Recommended" in page.charts["What each budget buys"]
    assert "Farsail Ingredients" in page.charts["Late deliveries"]
    designs = demo_results["network_designs"].query("item == 'fictocillin'")
    neutral, *_, wariest = designs.itertuples()
    assert {
        f"Average {neutral.expected_cost:,.0f}",
        f"The worst 5% average {wariest.cvar + wariest.tail_saving:,.0f}",
        f"The worst 5% start at {wariest.value_at_risk:,.0f}",
        f"The worst 5% average {wariest.cvar:,.0f}",
    } <= set(page.charts["What each design may cost for fictocillin"])
    assert "Highcrag Pharma" in page.charts["Orders before and after the shift"]
    assert not page.tags & {"script", "link"}
    assert set(re.findall(r'(?:src|href)="(#|\w*)', page.path.read_text("utf-8"))) == {"#", "data"}


@pytest.mark.parametrize("case", ONE_CASE_OF_EACH_KIND)
def test_a_project_with_one_analysis_has_a_report(case, tmp_path):
    project = open_project(shutil.copytree(CASES / case, tmp_path / case), ["screening.shuffles=0"])
    results = publish(project)
    page = Page(project)
    assert {name for name, title in CHART_OF.items() if title in page.charts} == set(results)
    assert not re.search(r"\b(nan|inf|None)\b", page.text + str(page.charts))


@pytest.mark.slow
def test_a_large_project_stays_short_and_its_names_stay_text(tmp_path):
    project = write_large_project(tmp_path, risks=200, items=15, suppliers=20)
    publish(project)
    page = Page(project)
    assert "script" not in page.tags
    assert all(name in page.text for name in AWKWARD[:5])
    assert set(AWKWARD[:4]) <= {text for texts in page.charts.values() for text in texts}
    assert page.rows < 130
    assert page.summary_rows < 100
    assert max(map(len, page.charts.values())) < 70
    assert "12 of 200 rows" in page.text
    assert "These have no answer, so the figures leave them out: Item item 14" in page.text


@pytest.mark.parametrize(
    "tables",
    [
        {"risks": "name,probability,impact\nAlone,0.5,10\n"},
        {"risks": "name,probability,impact\nA,0,0\nB,0,0\n"},
        {"risks": "name,probability,impact\nA,,3\nB,,4\n"},
        {"risk_nodes": "risk_id,loss,base_probability,supplier_id\nA,0,0,x\n"},
        {"deliveries": "supplier_id,due_date,delivered_date\nx,2099-01-01,\n"},
        {
            **SUPPLY,
            "demand": "site_id,quantity\nplant,0\n",
            "suppliers": "supplier_id,capacity\nnear,1\nfar,1\n",
        },
        {
            **SUPPLY,
            "suppliers": "supplier_id,capacity,risk_score,fixed_cost\nnear,100,1,0\nfar,0,1,5\n",
        },
    ],
    ids=["one risk", "zeros", "unknown", "no loss", "nothing due", "no demand", "no choice"],
)
def test_results_with_little_to_show(tables, tmp_path):
    project = open_project(write_project(tmp_path, "design.confidence_levels = [0]", **tables))
    results = publish(project)
    page = Page(project)
    for name, own in results.items():
        assert sentence_of(ANALYSES[name].method.summarise(own)[0]) in page.text
    assert results
    assert not re.search(r"\b(nan|inf|None)\b", page.text + str(page.charts))


def test_it_says_what_changed_and_can_go_back_in_time(register):
    set_cells(register.root, "risks", "impact", 500, risk_id="C")
    publish(register, NEXT_DAY)
    now, then = Page(register).text, Page(register, DAY).text
    assert "The expected impact of Theft rose from 1 to 50." in now
    assert "Why: The input risks changed." in now
    assert "as of 16 January 2026" in now
    assert "as of 15 January 2026" in then
    assert "No earlier version is stored" in then


def test_a_failed_run_is_told_until_one_succeeds(register):
    store = Store(register)
    store.record_run("screening", NEXT_DAY, None, "failed", 1, "a", "risks.csv, row 3: bad")
    store.record_run("design", NEXT_DAY, None, "failed", 1, "a", "No lanes.")
    store.record_run("shift", NEXT_DAY, None, "skipped", 1, "a", "No orders.")
    text = Page(register).text
    assert (
        "The last run of screening, for 2026-01-16, failed, so these figures are from an earlier "
        "run, as of 2026-01-15. risks.csv, row 3: bad"
    ) in text
    assert "The last run of design, for 2026-01-16, failed, and it has no results." in text
    assert "No orders." not in text
    assert "The last run" not in Page(register, DAY).text
    store.record_run("screening", NEXT_DAY, "v", "unchanged", 1, "b")
    assert "last run of screening" not in Page(register).text


def test_status_and_warnings_are_shown(register):
    republish(
        register, "screening", version="other", status="time_limit", warnings=["Mind <b>this</b>."]
    )
    text = Page(register).text
    for said in ("2026-01-15 time limit", "ran out of time", "Mind <b>this</b>.", "No decision"):
        assert said in text


def test_a_shift_of_an_older_plan_is_flagged(tmp_path):
    project = open_project(write_project(tmp_path, **SUPPLY))
    publish(project)
    republish(project, "shift", version="moves", inputs={"plan_version": str(DAY)})
    republish(project, "procurement", as_of=NEXT_DAY, version="newer")
    assert "another procurement plan" in Page(project).text
    assert "another procurement plan" not in Page(project, DAY).text


@pytest.mark.parametrize("write", [write_report, write_workbook])
def test_nothing_published_is_an_error_with_a_cure(write, tmp_path):
    project, path = open_project(write_project(tmp_path, risks=RISKS)), tmp_path / "file"
    with pytest.raises(ScrmError, match="Run `scrm run` first"):
        write(project, path)
    publish(project, NEXT_DAY)
    with pytest.raises(ScrmError, match="the first results are as of 2026-01-16"):
        write(project, path, DAY)
    assert not path.exists()


@pytest.mark.parametrize("write", [write_report, write_workbook])
def test_a_path_that_cannot_be_written_leaves_nothing_behind(write, register):
    before = set(register.root.iterdir())
    with pytest.raises(ScrmError, match="Cannot write"):
        write(register, register.root / "inputs")
    assert set(register.root.iterdir()) == before
