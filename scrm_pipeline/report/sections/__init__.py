"""The charts and tables of each analysis: a module with a TITLE and a `blocks` function."""

from collections.abc import Iterator
from typing import Protocol

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.report.sections import (
    design,
    mitigation,
    procurement,
    propagation,
    scorecard,
    screening,
    shift,
)
from scrm_pipeline.report.sections.blocks import Block


class Section(Protocol):
    TITLE: str

    def blocks(self, results: Tables) -> Iterator[Block]: ...


SECTIONS: dict[str, Section] = {
    "screening": screening,
    "propagation": propagation,
    "scorecard": scorecard,
    "mitigation": mitigation,
    "design": design,
    "procurement": procurement,
    "shift": shift,
}
