"""How much is read. Past these, a file is refused before it can exhaust memory."""

FILE_BYTES = 2_000_000_000
ROWS = 20_000_000
UNPACKED_WORKBOOK_BYTES = 500_000_000
SHEET_CELLS = 50_000_000  # from A1 to the farthest value: the Excel reader holds them all
HEADER_ROWS = 200  # how far down a header is looked for
PROBLEMS_OF_A_KIND = 10  # listed one by one for a column; the rest are counted
SAMPLE_ROWS = 50  # under the header, at least, by which a column's cells are judged
RATING_WORDS = 12  # more distinct words than this are prose, not a scale
