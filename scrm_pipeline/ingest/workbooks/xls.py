"""The facts of an Excel 97-2003 workbook, from xlrd."""

import io

import xlrd

from scrm_pipeline.ingest.workbooks.facts import SheetFacts, damaged

_BLANK = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
_LOCAL_CURRENCY = (5, 6, 7, 8, 42, 44)  # built-in formats, for which xlrd makes up a dollar sign


class Xls:
    never_calculated = False

    def __init__(self, data: bytes) -> None:
        try:
            self._book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except Exception:  # xlrd meets damage with errors of every kind
            raise damaged() from None
        self.sheets = self._book.sheet_names()
        self.hidden = {sheet.name for sheet in self._book.sheets() if sheet.visibility}
        self.counts_from_1904 = bool(self._book.datemode)

    def facts(self, sheet: str) -> SheetFacts:
        cells, facts, codes = self._book.sheet_by_name(sheet), SheetFacts(), self._number_formats()
        facts.hidden_rows = sorted(
            row + 1 for row, info in cells.rowinfo_map.items() if info.hidden
        )
        for row in range(cells.nrows):
            for column, cell in enumerate(cells.row(row)):
                if cell.ctype in _BLANK:
                    continue
                facts.reach(row, column)
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    facts.errors.append((row, column))
                elif code := codes.get(cell.xf_index):
                    facts.formats[row, column] = code
        return facts

    def _number_formats(self) -> dict[int, str]:
        formats = {key: each.format_str or "" for key, each in self._book.format_map.items()}
        for key in _LOCAL_CURRENCY:
            if formats.get(key) == xlrd.formatting.std_format_strings[key]:
                del formats[key]
        codes = enumerate(formats.get(style.format_key, "") for style in self._book.xf_list)
        return {style: code for style, code in codes if code not in ("", "General")}
