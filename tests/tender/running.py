"""Short ways to set up and run a tender."""

from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.reference import table, table_of_rows


def planned(tables, runtime=None, **settings):
    project = ProjectSettings(procurement=settings)
    return run_method("procurement", tables, project, blocking_only=True, **runtime or {})


def shifted(tables, procurement=None, runtime=None, **settings):
    project = ProjectSettings(procurement=procurement or {}, shift=settings)
    return run_method("shift", tables, project, blocking_only=True, **runtime or {})


def total(run, column="total_cost", name="procurement_totals"):
    return run[name][column].sum()


def volumes(orders):
    return orders.groupby(["supplier_id", "item"])["quantity"].sum().to_dict()


def two_items(**facilities):
    """100 bolts and 100 nuts. A is cheaper by 2 a bolt and 1 a nut; C is dear, and safe."""
    prices = {"bolt": (10, 12, 15), "nut": (5, 6, 9)}
    offers = [
        (id_, item, score, price)
        for item, own in prices.items()
        for id_, score, price in zip("ABC", (90, 40, 10), own, strict=True)
    ]
    return {
        "suppliers": table_of_rows(
            "suppliers", "supplier_id item risk_score", [o[:3] for o in offers]
        ),
        "prices": table_of_rows(
            "prices",
            "supplier_id item min_quantity unit_price",
            [(*o[:2], 0, o[3]) for o in offers],
        ),
        "lanes": table("lanes", supplier_id=list("ABC"), site_id="plant", transport_cost=0),
        "demand": table("demand", item=list(prices), site_id="plant", quantity=100),
        "facilities": table(
            "facilities", facility_id=list("ABC"), country=["CN", "CN", "DE"], **facilities
        ),
    }
