"""Made-up .xls, .xlsb and .ods files. A cell is text, a number, a date, ERROR or a Percent."""

import io
import struct
import zipfile
from datetime import date
from xml.sax.saxutils import escape

import xlwt

ERROR = object()
_NOT_AVAILABLE = 0x2A


class Percent(float):
    pass


def xls(rows, hidden_row=None, merged=None):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, column, cell in _cells(rows):
        if cell is ERROR:
            sheet.row(row).set_cell_error(column, _NOT_AVAILABLE)
        else:
            code = {Percent: "0%", date: "yyyy-mm-dd"}.get(type(cell), "General")
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str=code))
    if hidden_row:
        sheet.row(hidden_row).hidden = True
    if merged:
        sheet.merge(merged, merged + 1, 0, 0)
    book.save(file)
    return file.getvalue()


def ods(rows, hidden_row=None, merged=None):
    def cell_xml(cell, spans):
        if cell is None:
            return "<table:table-cell/>"
        if isinstance(cell, bytes):  # the cell's own XML
            return cell.decode()
        if cell is ERROR:  # as LibreOffice writes it
            kind = 'string" office:string-value="" calcext:value-type="error'
        elif isinstance(cell, date):
            kind = f'date" office:date-value="{cell}'
        elif isinstance(cell, str):
            kind = "string"
        else:
            kind = f'{"percentage" if isinstance(cell, Percent) else "float"}" office:value="{cell}'
        span = ' table:number-rows-spanned="2" table:number-columns-spanned="1"' * spans
        text = "#N/A" if cell is ERROR else escape(str(cell))
        start = f'<table:table-cell office:value-type="{kind}"{span}>'
        return f"{start}<text:p>{text}</text:p></table:table-cell>"

    body = "".join(
        "<table:table-row"
        + ' table:visibility="collapse"' * (row == hidden_row)
        + ">"
        + "".join(cell_xml(cell, (row, place) == (merged, 0)) for place, cell in enumerate(cells))
        + '<table:table-cell table:number-columns-repeated="1000"/></table:table-row>'
        for row, cells in enumerate(rows)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Data">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return _zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": content,
        }
    )


def xlsb(rows, hidden_row=None, merged=None):
    def cell_record(column, cell):
        if cell is ERROR:
            return _record(3, struct.pack("<IIB", column, 0, _NOT_AVAILABLE))
        if isinstance(cell, str):
            return _record(6, struct.pack("<II", column, 0) + _wide(cell))
        number = (cell - date(1899, 12, 30)).days if isinstance(cell, date) else cell
        style = {Percent: 1, date: 2}.get(type(cell), 0)
        return _record(5, struct.pack("<IId", column, style, number))

    sheet = _record(129) + _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheet += _record(145)
    for row, cells in enumerate(rows):
        sheet += _record(0, struct.pack("<IIHBBBI", row, 0, 300, 0, 16 * (row == hidden_row), 0, 0))
        sheet += b"".join(cell_record(place, cell) for _, place, cell in _cells([cells]))
    sheet += _record(146)
    if merged:
        sheet += _record(177, struct.pack("<I", 1))
        sheet += _record(176, struct.pack("<4I", merged, merged + 1, 0, 0)) + _record(178)
    styles = b"".join(_record(47, struct.pack("<HH12x", 0, code)) for code in (0, 9, 14))
    book = _record(131) + _record(143)
    book += _record(156, struct.pack("<II", 0, 1) + _wide("rId1") + _wide("Data"))
    link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
    root = f'<Relationship Id="rId1" Type="{kind}" Target="xl/workbook.bin"/>'
    return _zipped(
        {
            "_rels/.rels": f"<Relationships>{root}</Relationships>",
            "xl/workbook.bin": book + _record(144) + _record(157, bytes(26)) + _record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/styles.bin": _record(617, struct.pack("<I", 3)) + styles + _record(618),
            "xl/worksheets/sheet1.bin": sheet + _record(130),
        }
    )


def _cells(rows):
    for row, cells in enumerate(rows):
        yield from ((row, column, cell) for column, cell in enumerate(cells) if cell is not None)


def _record(kind, content=b""):
    start = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
    return bytes([*start, len(content)]) + content


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()
