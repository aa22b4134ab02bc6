"""Noticing a matrix, or months across the columns, in a file that has no `across` setting."""

import re
from dataclasses import replace
from statistics import median

from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.ingest import hints, periods, vocabulary
from scrm_pipeline.ingest.across import TIER, is_total, row_labels, spare_numbers
from scrm_pipeline.ingest.file_columns import FileColumn, cell_text, headers_of, number_in
from scrm_pipeline.ingest.matching import Matches, is_needed
from scrm_pipeline.ingest.matrix_edges import AXES, is_edge
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.repeats import FLOWS, is_additive
from scrm_pipeline.wording.names import quoted

_CODE = re.compile(r"[HMPW] ?\d+", re.IGNORECASE)  # W1 is a week, or a warehouse
_NO_COSTS = ("distance", "distances", "km", "miles", "days", "hours", "time")  # but also matrices


def name_the_shape(reading: Reading, matches: Matches, row: int | None) -> set[str]:
    """Refuse such a file in one message, and return the columns that the message covers."""
    found = dict(matches.found)
    for name, places in matches.found.items():
        # A matrix's corner may say "Freight", over the names of its rows.
        is_corner = [each.position for each in places] == [
            0
        ] and name not in reading.settings.columns
        if is_corner and places[0].contradicts(reading, reading.table.column(name)):
            found[name] = []
    matches = replace(matches, found=found)
    absent = [
        column
        for column in reading.table.columns
        if not matches.found[column.name]
        and column.name not in reading.settings.columns
        and column.name not in reading.settings.constants
    ]
    values = [
        column
        for column in absent
        if column.kind == "float64" and not column.optional and column.name not in reading.table.key
    ]
    numbers = [each for each in spare_numbers(matches) if not is_total(each.text)]
    dated = [each for each in numbers if periods.grain(each.text)]
    counted = [column for column in values if is_additive(reading.table, column)]
    if len(dated) > 1 and len(counted) == 1:
        _report_periods(reading, counted[0], dated, row)
        return {counted[0].name}
    if len(values) != 1:
        return set()
    value = values[0]
    assumed = {column.name for column in absent if column.assumption}
    tiers = [each for each in numbers if TIER.fullmatch(each.text.casefold())]
    if len(tiers) > 1 and "min_quantity" in assumed and matches.found.get("supplier_id"):
        line = reading.setting(_line('"min_quantity"', quoted(value.name)))
        message = f"This looks like a matrix, with price tiers across: {headers_of(tiers, 6)}."
        reading.refuse(message, f"If each header says where its tier starts, set {line}.", row)
        return {value.name, *assumed}
    if len(inner := [each for each in numbers if not is_edge(each.text)]) > 1:
        numbers = [each for each in numbers if each in inner or _may_be(reading, value, each)]
    if any(vocabulary.has_cue(reading.table, value, each.header) for each in numbers):
        return set()
    numbers = [each for each in numbers if not vocabulary.is_other_subject(each.header)]
    axes = [column for column in absent if column.name in AXES]
    if (
        axes
        and _are_alike(numbers, matches.columns[0])
        and (is_needed(reading, value) or value.name == "transport_cost")
    ):
        covered = _report_matrix(reading, value, axes, numbers, matches, row)
        return covered and covered | assumed
    return set()


def _may_be(reading: Reading, value: Column, column: FileColumn) -> bool:
    """Beside a price, Best Price is at the edge. But Order Qty may be the quantity itself."""
    return value.unit == "units" and vocabulary.has_cue(reading.table, value, column.header)


def _are_alike(numbers: list[FileColumn], labels: FileColumn) -> bool:
    """A plant's number, 1000, beside a rate of 2.5 is no matrix."""
    edges = {row for row, cell in labels.cells.items() if is_edge(cell_text(cell))}
    sizes = [
        median(
            [number_in(cell) or 0 for row, cell in each.cells.items() if row not in edges] or [0]
        )
        for each in numbers
    ]
    return len(sizes) > 1 and max(sizes) <= 100 * min(filter(None, sizes), default=0)


def _report_periods(
    reading: Reading, value: Column, dated: list[FileColumn], row: int | None
) -> None:
    grain = min((periods.grain(each.text) or "" for each in dated), key=periods.GRAINS.index)
    finest = [each for each in dated if periods.grain(each.text) == grain]
    # Several years, or a forecast beside actuals, are seldom meant as one period's sum.
    is_one_span = len({each.text for each in finest}) == len(finest) and grain != "years"
    is_one_span &= len(finest) <= {"months": 12, "quarters": 4, "weeks": 53}.get(grain, 12)
    if reading.table.name not in (*FLOWS, "suppliers"):
        cure = f"Name the one that counts with {hints.mapping(reading, value, None)}."
    elif all(_CODE.fullmatch(each.text) for each in dated):
        line = reading.setting(_line("<site_id or item>", quoted(value.name)))
        reading.refuse(
            f"{headers_of(dated, 6)} run across the columns, and may be {grain}, sites or items.",
            f"Say which with {line}. To add up {grain}, leave column out of it.",
            row,
        )
        return
    elif is_one_span:
        line = f'across = {{ value = "{value.name}" }}'
        cure = f"To add them up, set {reading.setting(line)}; from and to in it choose a part."
    else:
        line = f'across = {{ value = "{value.name}", from = <first header>, to = <last header> }}'
        cure = f"Say which to add up with {reading.setting(line)}."
    shown = f"{headers_of(finest[:1])} to {headers_of(finest[-1:])}"
    reading.refuse(f"{grain.capitalize()} run across the columns, from {shown}.", cure, row)


def _report_matrix(
    reading: Reading,
    value: Column,
    axes: list[Column],
    numbers: list[FileColumn],
    matches: Matches,
    row: int | None,
) -> set[str]:
    corner = row_labels(matches, numbers)
    if corner and matches.found.get("supplier_id") and vocabulary.is_other_subject(corner.header):
        corner = None
    texts = [e for e in matches.unused if e.cells and not e.is_numeric and e != corner]
    needed = [axis for axis in axes if is_needed(reading, axis)]
    if any(not vocabulary.is_other_subject(each.header) for each in texts) and needed:
        return set()  # a list under headers that we do not know
    if corner and len(needed) > 1:
        down = [a for a in needed if vocabulary.name_fits(reading.table, a, corner.header)]
        needed = [axis for axis in needed if axis not in down] if len(down) == 1 else needed
    elif corner and needed:
        return set()  # the text column may well be the one that is missing

    said = vocabulary.all_words(
        " ".join([corner.text if corner else "", *reading.remarks.values()])
    )
    if not said.isdisjoint(_NO_COSTS):
        needed = []

    if needed:
        what = f"If the cells are {value.name} and each of these headers is a {needed[-1].name}"
        cure = f"{what}, set {reading.setting(_line(quoted(needed[-1].name), quoted(value.name)))}."
        if len(needed) > 1:
            cure += f" If each is a {needed[0].name}, name that as the column instead."
    else:
        line = _line(f"<{' or '.join(axis.name for axis in axes)}>", f"<{value.name} or another>")
        cure = (
            f"Say what the headers and the cells are with {reading.setting(line)}. "
            f"If one of them is {value.name} itself, name it in columns there."
        )
    reading.refuse(
        f"There is no column {value.name}: this looks like a matrix, with a column for each of "
        f"{headers_of(numbers, 6)}.",
        cure,
        row,
    )
    return {value.name, *(axis.name for axis in axes)}


def _line(column: str, value: str) -> str:
    return f"across = {{ column = {column}, value = {value} }}"
