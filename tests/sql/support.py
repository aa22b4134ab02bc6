from datetime import date

from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.resources.project_file import open_project

DAY = date(2025, 6, 1)
LINES = "Vendor,Part,Qty,Value,Day\n007,bolt,10,50.5,2025-01-05\n008,bolt,5,30,2025-03-01\n"
VENDORS = "No;Name\n007;Acme\n008;Bolten\n"
JOINED = """-- Order lines, with the vendors' names.
SELECT Name AS supplier_id, Part AS item, Qty AS quantity, Value::DECIMAL(12, 2) AS amount,
       Day::DATE AS order_date
FROM raw.lines JOIN raw."Vendor list" ON Vendor = No
"""


def write(folder, files, settings=""):
    for name, text in files.items():
        path = folder / "inputs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    (folder / "scrm.toml").write_text(settings)
    return folder


def joined_project(folder, query=JOINED, settings="", **more):
    files = {"raw/lines.csv": LINES, "raw/Vendor list.csv": VENDORS, "purchases.sql": query}
    return write(folder, files | more, settings)


def in_force(folder, day=DAY, **options):
    return InputsInForce(open_project(folder), day, **options)


def loaded(folder, table="purchases", day=DAY):
    return in_force(folder, day).load([table]).get(table)


def refusal(folder, table="purchases"):
    found = loaded(folder, table)
    assert found.frame is None
    return "\n".join(map(str, found.problems))
