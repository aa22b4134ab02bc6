import numpy as np
import pytest

from tests.design.support import run
from tests.reference import PUBLIC, assert_expected, load_case, table


@pytest.mark.parametrize("case", ["design-5x5", "design-7x7", "design-10x10", "design-12x20"])
def test_reference_case(case):
    tables, settings = load_case(case)
    results = run(tables, **settings.design.model_dump())
    assert_expected(case, results)
    assert set(results["network_designs"]["status"]) == {"optimal"}


def read_or_library(name):
    numbers = np.array((PUBLIC / f"{name}.txt").read_text().split(), dtype=float)
    count, sites = numbers[:2].astype(int)
    warehouses = numbers[2 : 2 + 2 * count].reshape(count, 2)
    customers = numbers[2 + 2 * count :].reshape(sites, 1 + count)
    ids, places = [f"W{n}" for n in range(count)], [f"C{n}" for n in range(sites)]
    return {
        "suppliers": table(
            "suppliers", supplier_id=ids, capacity=warehouses[:, 0], fixed_cost=warehouses[:, 1]
        ),
        "lanes": table(
            "lanes",
            supplier_id=np.tile(ids, sites),
            site_id=np.repeat(places, count),
            transport_cost=(customers[:, 1:] / customers[:, :1]).ravel(),
        ),
        "demand": table("demand", site_id=places, quantity=customers[:, 0]),
    }


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "optimum"),
    [("cap41", 1040444.375), ("cap71", 932615.750), ("cap91", 796648.438), ("cap111", 826124.713)],
)
def test_or_library_optimum(name, optimum):
    results = run(read_or_library(name))
    designs = results["network_designs"]
    assert list(designs["cvar"]) == pytest.approx([optimum] * 6, abs=0.01)
    assert set(designs["status"]) == {"optimal"}
    assert list(results["network_scenarios"]["failed"]) == ["none"] * 6
