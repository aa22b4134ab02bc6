"""Results for people: the HTML report, the workbook, and what changed between versions."""
