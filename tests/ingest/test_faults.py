"""The small projects in ../shared/faults, each with the result that its README gives."""

import tomllib

import pytest

from tests.ingest.files import attempt, listed, pasteable, read
from tests.reference import PUBLIC

pytestmark = pytest.mark.shared


class Fault:
    def __init__(self, folder, table, own_settings=True):
        root = PUBLIC.with_name("faults") / folder
        [path] = root.glob(f"inputs/{table}.*")
        inputs = tomllib.loads((root / "scrm.toml").read_text()).get("inputs", {})
        self.table, self.data = table, path.read_bytes()
        self.frame, self.reading = attempt(
            table, self.data, **(inputs.get(table, {}) if own_settings else {})
        )
        self.problems = list(map(str, self.reading.problems))
        self.lines = pasteable(self.reading)

    def read(self, **settings):
        return read(self.table, self.data, **settings)

    def advised(self, words):
        """The tables that the lines of its one message give."""
        [problem] = self.problems
        assert words in problem
        return [self.read(**line) for line in self.lines]


def ratings(frame):
    return frame[["probability", "impact"]].to_numpy().tolist()


def test_asset_as_name():
    [frame] = Fault("asset-as-name", "risks").advised("Which column names the risk?")
    assert listed(frame.name) == ["Dock floods", "Roof fire", "Truck stolen"]


def test_dash_rows():
    fault = Fault("dash-rows", "risks")
    assert listed(fault.read().name) == ["Dock floods"]
    assert fault.reading.warnings[0].endswith("rows 3, 4.")


def test_dated_demand():
    [frame] = Fault("dated-demand", "demand").advised("add_up = true")
    assert dict(zip(frame.site_id, frame.quantity, strict=True)) == {"Lyon": 210, "Graz": 40}


def test_flat_price_list():
    assert listed(Fault("flat-price-list", "prices").read().min_quantity) == [0, 50]


def test_hint_nonsense():
    assert ratings(Fault("hint-nonsense", "risks").read()) == [[2, 4], [1, 3]]
    suppliers = Fault("hint-nonsense", "suppliers")
    assert suppliers.lines == [{"columns": {"capacity": ""}}]
    assert listed(suppliers.read().capacity) == [None, None]


def test_hint_order_date():
    frame = Fault("hint-order-date", "deliveries").read()
    assert listed(frame.delivered_date > frame.due_date) == [False, True, False, False]


def test_hint_refused():
    frames = Fault("hint-refused", "risks", own_settings=False).advised("stages")
    assert list(map(ratings, frames)) == [[[3, 4], [4, 2]], [[1, 2], [2, 2]]]
    as_set = Fault("hint-refused", "risks")
    assert as_set.problems == []
    assert '"Likelihood" is empty' in as_set.reading.warnings[-1]


def test_hint_selling_price():
    fault = Fault("hint-selling-price", "prices")
    [frame] = fault.advised("Purchase Price")
    assert (listed(frame.unit_price), listed(frame.min_quantity)) == ([6.2, 17.8], [50, 20])
    [warning] = fault.reading.warnings
    assert '"Name" (K-10, K-20)' in warning
    assert "Item Status" not in warning


def test_index_column_header():
    [frame] = Fault("index-column-header", "lanes").advised("row 1: ")
    assert listed(frame.supplier_id) == ["bolt", "bolt", "nut", "nut"]
    assert listed(frame.transport_cost) == [2.5, 4, 3.1, 1.2]


@pytest.mark.parametrize("own_settings", [False, True])
def test_inherent_residual_mix(own_settings):
    frames = Fault("inherent-residual-mix", "risks", own_settings).advised("inherent and residual")
    assert list(map(ratings, frames)) == [[[4, 5], [3, 4]], [[2, 3], [1, 2]]]


def test_no_header():
    fault = Fault("no-header", "prices")
    assert fault.advised("row 1: The row looks like data") == []
    frame = fault.read(header=["supplier_id", "item", "unit_price", "min_quantity"])
    assert listed(frame.unit_price) == [12.4, 11.9, 3.15]


def test_rating_words_per_cell():
    fault = Fault("rating-words-per-cell", "risks")
    assert len(fault.problems) == 2
    for problem in fault.problems:
        assert all(f'"{word}"' in problem for word in ("Hoog", "Midden", "Laag"))
        assert "skip_rows" not in problem
    assert fault.lines == []


def test_same_column_twice():
    assert Fault("same-column-twice", "deliveries").advised("cannot be two columns") == []
    unset = Fault("same-column-twice", "deliveries", own_settings=False)
    assert unset.advised("no column due_date") == []


def test_sheet_not_chosen():
    fault = Fault("sheet-not-chosen", "risks")
    assert (fault.reading.sheet, ratings(fault.read())) == ("Risk Register", [[2, 4], [1, 3]])


def test_supplier_no_capacity():
    frame = Fault("supplier-no-capacity", "suppliers").read()
    assert (listed(frame.supplier_id), listed(frame.capacity)) == (["S1", "S2"], [None, None])


def test_wide_demand():
    [frame] = Fault("wide-demand", "demand").advised("Months run across the columns")
    assert dict(zip(frame.site_id, frame.quantity, strict=True)) == {"Lyon": 330, "Graz": 150}


def test_wide_lanes():
    [frame] = Fault("wide-lanes", "lanes").advised("matrix")
    assert listed(frame.site_id) == ["Lyon", "Graz", "Cork"] * 2
    assert listed(frame.transport_cost) == [2, 5, 7, 4, 1, 6]


def test_x_marks():
    fault = Fault("x-marks", "risks")
    assert fault.advised("marked across several columns") == []
    assert attempt("risks", fault.data, ratings={"x": 3})[1].problems == fault.reading.problems
