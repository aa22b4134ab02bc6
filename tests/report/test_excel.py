from zipfile import ZipFile

import openpyxl
import pandas as pd
import pyarrow as pa

from scrm_pipeline.report.excel import split_into_sheets, write_workbook
from scrm_pipeline.resources.project_file import open_project
from tests.pipeline.driver import write_project
from tests.report.large_project import AWKWARD
from tests.report.support import publish


def test_the_sheets_hold_the_published_tables(published_demo, demo_results, tmp_path):
    write_workbook(open_project(published_demo), tmp_path / "results.xlsx")
    sheets = pd.read_excel(tmp_path / "results.xlsx", None, engine="openpyxl")
    filled = {name: table for name, table in demo_results.items() if len(table)}
    assert set(sheets) == {"Versions", "Sheets", "Columns", "Orders to sign", *filled}
    assert len(sheets["Orders to sign"]) == len(demo_results["shifted_plans"])
    assert len(sheets["Versions"]) == 9
    for name, table in filled.items():
        days = {
            column: sheets[name][column].dt.date
            for column in sheets[name].select_dtypes("datetime")
        }
        pd.testing.assert_frame_equal(
            sheets[name].assign(**days), table, check_dtype=False, rtol=1e-14
        )


def test_no_text_becomes_a_formula_a_link_or_a_number(tmp_path):
    names = [*AWKWARD, "+1", "-1", "@SUM(A1)", "007", "<r>bold</r>"]
    risks = pd.DataFrame({"name": names, "probability": 0.5, "impact": 1})
    project = open_project(write_project(tmp_path, risks=risks.to_csv(index=False)))
    publish(project)
    path = tmp_path / "results.xlsx"
    write_workbook(project, path)
    cells = openpyxl.load_workbook(path)["normalised_impacts"]["B"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    with ZipFile(path) as book:
        content = b"".join(book.read(name) for name in book.namelist() if "worksheets/" in name)
    assert b"<f" not in content
    assert b"<hyperlink" not in content


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next():
    table = pa.table({"row": pa.arange(0, 2**20 + 5)})
    sheets = dict(split_into_sheets("network_selection_likelihoods_too", table))
    assert list(sheets) == ["network_selection_likelihoods_t", "network_selection_likelihoods 2"]
    assert [piece.num_rows + 1 for piece in sheets.values()] == [2**20, 7]  # with the header
    assert pa.concat_tables(sheets.values()) == table
