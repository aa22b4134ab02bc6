"""Number columns: numerals, ratings and unknowns, and whether they are on one scale."""

import math
from collections.abc import Callable
from datetime import date

import pandas as pd

from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.ingest import ratings, units
from scrm_pipeline.ingest.grid import Cell, Formatted, Unreadable, convert_cells, where
from scrm_pipeline.ingest.numerals import (
    LONGEST_SCALE,
    OTHER_MARK,
    Numeral,
    is_day_and_month,
    parse_labelled,
    parse_numeral,
    plain_numbers,
    scaled,
)
from scrm_pipeline.ingest.reading import Reading, whole_name
from scrm_pipeline.wording.names import quoted

_AMOUNT_UNITS = ("money", "money per unit", "units", "any one length")  # never a percentage
_COUNTED = ("units", "money per unit")
_RETYPE = "Excel makes dates of entries such as 1/6: format the cell as a number, retype it."
_LARGEST = 1e100  # so that sums and products stay finite


def read_numbers(
    reading: Reading, column: Column, cells: pd.Series, mark: str, heading: str
) -> pd.Series:
    """`heading` is the column's header, with any unit from the row below it."""
    numbers = _NumberColumn(reading, column, cells, mark)
    values = numbers.values
    numbers.mention_unknowns()
    heading = " ".join([heading, *numbers.format_labels()])
    numbers.check_units(heading)
    if column.unit == "days":
        heading = " ".join([heading, *numbers.measures()])
    numbers.check_steps()
    numbers.check_ratings()
    bare = values.notna() & ~numbers.rows_of(lambda cell, found: found.is_share)
    bare &= ~numbers.rows_of(lambda cell, found: cell in numbers.words)
    factor = _factor(reading, column, heading, values[bare])
    if factor != 1:
        reading.note(f"{reading.headers[column.name]} was multiplied by {factor:.15g}.")
        values = values.mask(bare, scaled(values[bare], factor))
    numbers.check_shares(values[bare])
    if column.unit == "fraction or rating":
        _mention_two_scales(reading, column, values[bare])
    return values


class _NumberColumn:
    """A column's values, with what was written beside the digits of those that are not plain."""

    def __init__(self, reading: Reading, column: Column, cells: pd.Series, mark: str) -> None:
        self._reading, self._column, self._mark = reading, column, mark
        self._vocabulary = ratings.rating_words(reading, column)
        self._found: dict[Cell, Numeral] = {}
        self._unknowns: set[Cell] = set()
        self.words: dict[Cell, str] = {}
        self.values = plain_numbers(cells, mark)
        self._cells = rest = cells[cells.notna() & ~(self.values.abs() <= _LARGEST)]
        if len(rest):
            converted = convert_cells(reading, column.name, rest, self._convert, "float64")
            self.values.loc[rest.index] = converted

    def mention_unknowns(self) -> None:
        if self._unknowns and self._column.nullable and not self._column.rating:
            # Here an empty cell has a meaning of its own, such as no limit.
            rows = self._cells.index[where(self._cells, self._unknowns.__contains__)]
            what = f"Unknown values in {self._reading.headers[self._column.name]} count as empty"
            self._reading.warn_of_rows(what, rows)

    def format_labels(self) -> list[str]:
        return list(
            dict.fromkeys(c.label for c in self._found if isinstance(c, Formatted) and c.label)
        )

    def measures(self) -> list[str]:
        return list(dict.fromkeys(n.measure for n in self._found.values() if n.measure))

    def rows_of(self, test: Callable[[Cell, Numeral], object]) -> pd.Series:
        passing = {cell for cell, found in self._found.items() if test(cell, found)}
        rows = pd.Series(False, self.values.index)
        if passing:
            rows.loc[self._cells.index] = where(self._cells, passing.__contains__)
        return rows

    def _convert(self, cell: Cell) -> float | Unreadable | None:
        found = self._numeral(cell)
        if isinstance(cell, str) and cell not in self.words and ratings.is_unknown(cell):
            if self._column.assumption and ratings.is_limit(self._column):
                cure = "Write a number, 0 for none, or leave the cell empty for no limit."
                return Unreadable(f"{quoted(cell)} could mean nothing, or no limit.", cure)
            self._unknowns.add(cell)
            return None
        if found is None and isinstance(cell, str) and ratings.means_no_limit(self._column, cell):
            return None
        if found is None or not abs(found.value) <= _LARGEST:
            return self._explain(cell)
        if found.is_share and self._column.unit in _AMOUNT_UNITS:
            shown = f"{100 * found.value:g}%" if isinstance(cell, Formatted) else cell
            return Unreadable(f"{quoted(shown)} is a share, not an amount.", "Write the amount.")
        self._found[cell] = found
        return found.value

    def _numeral(self, cell: Cell) -> Numeral | None:
        if isinstance(cell, Formatted):
            return Numeral(
                cell.number,
                cell.percent,
                cell.currency,
                units.stated_bases(cell.label).get("weight"),
            )
        if isinstance(cell, int | float):
            return Numeral(float(cell) if abs(cell) <= _LARGEST else math.inf)
        if not isinstance(cell, str):
            return None
        if self._vocabulary and (word := ratings.word_key(cell)) in self._vocabulary:
            self.words[cell] = word
            return Numeral(self._vocabulary[word])
        found = parse_numeral(cell, self._mark)
        if found is None and (self._column.rating or self._column.unit == "any one scale"):
            known = self._vocabulary.keys() | ratings.USUAL_WORDS.keys()
            return parse_labelled(cell, lambda label: ratings.word_key(label) in known)
        return found

    def _explain(self, cell: Cell) -> Unreadable:
        if isinstance(cell, date):
            return Unreadable(f"The cell holds a date, {cell:%Y-%m-%d}, not a number.", _RETYPE)
        text = cell.text if isinstance(cell, Formatted) else str(cell)
        if is_day_and_month(text):
            return Unreadable(f"{quoted(text)} is a date, not a number.", _RETYPE)
        if isinstance(cell, str) and parse_numeral(text, OTHER_MARK[self._mark]):
            return Unreadable(
                f'{quoted(text)} does not fit the decimal mark "{self._mark}" of this column.',
                f"Write all numbers alike, or set {self._reading.setting('decimal')}.",
            )
        if self._column.rating:
            word = text if ratings.may_be_word(text) else ""
            message = f"{quoted(text)} is not a number or a known rating."
            return Unreadable(message, "Write a number, or a rating such as Likely.", word)
        return Unreadable(f"{quoted(text)} is not a number.", "Write one number, in full.")

    def check_units(self, heading: str) -> None:
        """All amounts of a table are in one currency, and those of a column in one measure."""
        reading = self._reading
        if "money" in self._column.unit and (currency := units.currency_in(heading)):
            self._expect_currency(currency, None)
        for currency in dict.fromkeys(found.currency for found in self._found.values()):
            if currency:
                self._expect_currency(currency, self._first(lambda n, c=currency: n.currency == c))
        measures = self.measures()
        if len(measures) > 1:
            message = f"The column mixes {measures[0]} and {measures[1]}."
            row = self._first(lambda found: found.measure == measures[1])
            reading.refuse(message, "Convert them to one unit.", row, self._column.name)
        elif self._column.unit == "days" and measures not in ([], ["day"]):
            # A scale would also multiply the bare numbers.
            if self.rows_of(lambda cell, found: found.measure).sum() < self.values.count():
                message = f"The column mixes {measures[0]}s with plain numbers."
                reading.refuse(message, "Write all in days.", column=self._column.name)
        elif (
            self._column.unit in _COUNTED
            and whole_name(self._column.name) not in reading.settings.scale
        ):
            for text in (heading, *measures):
                _expect_bases(reading, self._column, text)

    def _expect_currency(self, currency: str, row: int | None) -> None:
        expect_currency(self._reading, currency, row, self._column.name)

    def _first(self, test: Callable[..., object]) -> int:
        return int(self.rows_of(lambda cell, found: test(found)).idxmax())

    def check_ratings(self) -> None:
        """The usual words are steps from 1 to 5, which says nothing of other numbers or words."""
        reading, name = self._reading, self._column.name
        if not self.words:
            return
        spelling = {word: str(cell) for cell, word in self.words.items()}
        steps = sorted((self._vocabulary[word], word) for word in spelling)
        legend = ", ".join(f"{quoted(spelling[word])} = {step:g}" for step, word in steps)
        note = f"Ratings in {reading.headers[name]}: {legend}."
        own = ratings.own_words(reading, self._column)
        usual = [(step, word) for step, word in steps if word not in own]
        cure = f"Give each word its number with {reading.setting('ratings')}."
        numbers = self.values.notna() & ~self.rows_of(lambda cell, found: cell in self.words)
        if usual and numbers.any():
            message = "The column mixes numbers with rating words, whose scales may differ."
            reading.refuse(message, cure, int(numbers.idxmax()), name)
        elif len({step for step, _ in usual}) < len(usual):
            message = f"Two words would get the same number: {legend}."
            reading.refuse(message, cure, column=name)
        elif len(usual) > 1 and {word for _, word in usual} <= {"low", "medium", "high"}:
            reading.warn(f"{note} These are steps of five. For a scale of three: {cure}")
        else:
            reading.note(note)

    def check_steps(self) -> None:
        """Beside 4 - Severe, neither 50000 nor 0.2 is a step of the same scale."""
        steps = [found.value for found in self._found.values() if found.is_step]
        if not steps:
            return
        values = self.values
        apart = values[(values > max(LONGEST_SCALE, *steps)) | values.between(0, 1, "neither")]
        if len(apart):
            message = f"{apart.iloc[0]:.15g} stands among ratings."
            cure = "Write the whole column on one scale."
            self._reading.refuse(message, cure, int(apart.index[0]), self._column.name)

    def check_shares(self, bare: pd.Series) -> None:
        """Beside 20%, a bare 3 could be 3%, 300% or a rating. Elsewhere the bounds catch it."""
        if self._column.rating or self._column.unit == "any one scale":
            above = bare[bare > 1]
            if len(above) and any(found.is_share for found in self._found.values()):
                self._reading.refuse(
                    f"{above.iloc[0]:g} stands among percentages or fractions.",
                    "Write the whole column on one scale.",
                    int(above.index[0]),
                    self._column.name,
                )


def expect_currency(reading: Reading, currency: str, row: int | None, column: str) -> None:
    if reading.currency and not units.same_unit(reading.currency, currency):
        message = f"The table mixes {reading.currency} and {currency}."
        reading.refuse(message, "Convert all amounts to one currency.", row, column)
    elif len(currency) > len(reading.currency or ""):  # USD says more than $
        reading.currency = currency


def _mention_two_scales(reading: Reading, column: Column, bare: pd.Series) -> None:
    """Beside 20 or a rating of 3, a probability of 0.5 is seldom meant to be the smallest."""
    fractions = bare.index[bare.between(0, 1, "neither")]
    if len(fractions) and bare.max() > 1:
        header = reading.headers[column.name]
        what = f"{header} goes up to {bare.max():g}, and its fractions count on that same scale"
        reading.warn_of_rows(what, fractions)


def _expect_bases(reading: Reading, column: Column, text: str) -> None:
    for kind, basis in units.stated_bases(text).items():
        if reading.bases.setdefault(kind, basis) != basis:
            message = f"The table mixes {reading.bases[kind]} and {basis}."
            cure = f"Convert them to one unit, in the file or with {reading.setting('scale')}."
            reading.refuse(message, cure, column=column.name)


def _remarked_multiple(reading: Reading, column: Column, bare: pd.Series) -> tuple[int, str] | None:
    """The row and words of a title or note that says thousands. Ratings are no amounts."""
    if "money" not in column.unit or (column.rating and bare.max() <= LONGEST_SCALE):
        return None
    for row, remark in reading.remarks.items():
        if multiple := units.multiple_in_prose(remark):
            return row, multiple
    return None


def _factor(reading: Reading, column: Column, heading: str, bare: pd.Series) -> float:
    """What the header's unit, or the setting that settles it, multiplies bare numbers by."""
    name = whole_name(column.name)
    if name in reading.settings.scale:
        return reading.settings.scale[name]
    if not bare.any():
        return 1
    if units.states_percent(heading) and column.unit != "any one scale":
        if column.unit.startswith("fraction") and bare.max() > 1:
            return 0.01
        if column.unit in _AMOUNT_UNITS or column.unit.startswith("money per"):
            message = f"The header says per cent, but {name} is in {column.unit}."
            cure = "Work out the amounts in a column of their own, or correct the header."
            reading.refuse(message, cure, column=column.name)  # no scale makes 25% an amount
            return 1
        largest = f"{bare.max():g}"
        message = f"The header says per cent, so {largest} could mean {largest}% or itself."
        likely: float | None = 0.01
    elif column.unit == "days" and (other := units.days_in(heading)):
        message, likely = f"The column is in {other[0]}, but is read as days.", other[1]
    elif multiple := units.stated_multiple(heading, "money" in column.unit):
        message = f"The header says {quoted(multiple)}, which other tables and settings may not."
        likely = units.implied_factor(multiple, heading)
    elif remark := _remarked_multiple(reading, column, bare):
        row, multiple = remark
        message = f"Row {row} says {quoted(multiple)}, which may hold for this column."
        likely = units.implied_factor(multiple, multiple)
    else:
        return 1
    if likely:
        setting = reading.suggest("scale", {name: likely})
    else:
        setting = reading.setting(f"scale = {{ {name} = <number> }}")
    cure = f"Say what to multiply by, as in {setting}; 1 keeps the numbers as they are."
    if name == column.name or not any(p.message == message for p in reading.problems):
        reading.refuse(message, cure, column=column.name)
    return 1
