import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.data_contracts.table import Column, Table, to_arrow

CONTRACT = Table(
    "shares",
    "",
    (
        Column("who", "string", ""),
        Column("status", "string", "", choices=("exact", "sampled")),
        Column("share", "float64", "", minimum=0, maximum=1),
        Column("cost", "float64", "", nullable=True),
    ),
    key=("who",),
)
GOOD = pd.DataFrame(
    {"who": ["a", "b"], "status": "exact", "share": [0, 1 + 1e-15], "cost": [np.nan, -2]}
)


def test_a_result_within_its_contract_keeps_its_values():
    pd.testing.assert_frame_equal(to_arrow(CONTRACT, GOOD).to_pandas(), GOOD)


@pytest.mark.parametrize(
    ("column", "value", "breach"),
    [
        ("who", "a", "two rows have the same who"),
        ("who", None, "who has empty cells"),
        ("status", "guessed", "status holds"),
        ("share", 1.001, "share holds 1.001"),
        ("share", -0.001, "share holds -0.001"),
        ("cost", np.inf, "cost holds inf"),
    ],
)
def test_a_result_that_breaks_its_contract_is_refused(column, value, breach):
    frame = GOOD.copy()
    frame.loc[1, column] = value
    with pytest.raises(ValueError, match=breach):
        to_arrow(CONTRACT, frame)
