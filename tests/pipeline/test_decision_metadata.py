import pandas as pd

from scrm_pipeline.assets.metadata import decision_metadata
from scrm_pipeline.presentation.findings import tabled


def cells(table):
    return [cell for record in table.records for cell in record.data.values()]


def test_a_decision_is_short_lines_and_cells_with_its_warnings_next():
    sentence = "Keep **these** suppliers, " + "for a long reason " * 9 + "of ours."
    names = pd.DataFrame({"name": ["[a](b)", "B", "C", "D"]})
    findings = [tabled(sentence, names, {"Supplier": "name"}, most=2), "Next."]
    shown = decision_metadata(findings, ["Mind this."])
    assert list(shown) == ["summary", "summary_table", "warnings", "finding_2", "decision"]
    assert " ".join(cells(shown["summary"])) == sentence
    assert max(map(len, cells(shown["summary"]))) < 70
    assert cells(shown["summary_table"]) == ["[a](b)", "B", "and 2 more"]
    assert shown["decision"] == f"{sentence} Next."
