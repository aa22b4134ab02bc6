import re
import shutil
from datetime import date

import duckdb
import pytest

import scrm_pipeline
from docs.generate import pages
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.resources.project_file import open_project
from tests.release.pages import PAGES, ROOT, TUTORIALS, blocks, commands, follow


def has_steps(page):
    steps = (
        kind == "python" or (kind == "sh" and commands(text)) for kind, _, text in blocks(page)
    )
    return page.parent != TUTORIALS and any(steps)


def pages_with(language):
    found = [page for page in PAGES if any(block[0] == language for block in blocks(page))]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.stem)


def test_the_generated_pages_are_current():
    for path, text in pages().items():
        assert path.read_text(encoding="utf-8") == text, "run make docs"


@pytest.mark.parametrize("page", [*filter(has_steps, PAGES)], ids=lambda page: page.stem)
@pytest.mark.slow
def test_commands_and_code_run(page, published_demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    if not re.search(r"^scrm init my-chain", text, re.MULTILINE):
        shutil.copytree(published_demo, "my-chain")
    if not any("my-chain" in block for kind, _, block in blocks(page) if kind in ("sh", "python")):
        monkeypatch.chdir("my-chain")
    follow(page)


@pages_with("toml")
def test_settings_are_valid(page, tmp_path):
    for language, _, text in blocks(page):
        if language == "toml":
            (tmp_path / "scrm.toml").write_text(text, encoding="utf-8")
            assert open_project(tmp_path).settings.model_fields_set


@pages_with("sql")
def test_queries_run_on_the_demo(page, published_demo):
    with duckdb.connect(published_demo / "output/scrm.duckdb", read_only=True) as database:
        for language, _, query in blocks(page):
            if language == "sql" and "FROM raw." not in query:
                assert database.sql(query).fetchall(), query


def test_the_sql_input_reads_its_raw_files(tmp_path):
    [query] = [text for language, _, text in blocks(ROOT / "docs/sql.md") if language == "sql"]
    lines = (
        "VendorID,Part,Qty,Price,Order Date,Status\n7,bolt,3,2,2025-01-31,\n7,nut,1,1,,cancelled\n"
    )
    (tmp_path / "inputs/raw").mkdir(parents=True)
    (tmp_path / "inputs/raw/OrderLines.csv").write_text(lines)
    (tmp_path / "inputs/raw/Vendors.csv").write_text("VendorID,Name\n7,Near Labs\n")
    (tmp_path / "inputs/purchases.sql").write_text(query)
    inputs = InputsInForce(open_project(tmp_path), date(2026, 1, 1))
    rows = inputs.load(["purchases"])["purchases"].frame
    assert rows[["supplier_id", "item", "amount"]].to_numpy().tolist() == [["Near Labs", "bolt", 6]]


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in slugs, (page, anchor)


def test_the_public_api_is_listed():
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^\| `(\w+)", text, re.MULTILINE)) == sorted(scrm_pipeline.__all__)
