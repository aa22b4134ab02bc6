"""Summaries in the terminal. Apart from `terminal`, which `scrm --help` loads without pandas."""

from collections.abc import Iterable
from dataclasses import replace

from scrm_pipeline.commands import terminal
from scrm_pipeline.presentation.findings import Cells, Finding, Tabled, aligned, sentence_of


def print_findings(findings: Iterable[Finding]) -> None:
    for finding in findings:
        terminal.bullets([sentence_of(finding)])
        if isinstance(finding, Tabled):
            print_cells(finding.cells, indent=6)


def print_cells(cells: Cells, indent: int = 2) -> None:
    safe = replace(cells, rows=[list(map(terminal.safe, row)) for row in cells.rows])
    lines = aligned(safe, terminal.width() - indent)
    terminal.lines_of_table(" " * indent + line for line in lines)
