"""Returns and credit notes, taken off what was bought of the same item from the same supplier."""

from collections.abc import Sequence

import pandas as pd

from scrm_pipeline.wording import amount, counted

NEGLIGIBLE = 1e-6  # what rounding leaves of a purchase that was wholly credited


def net_sums(
    lines: pd.DataFrame, within: Sequence[str], details: Sequence[str], columns: list[str]
) -> pd.DataFrame:
    """The sums of `columns` by `within` and `details`, none below 0 and not all 0.

    A credit often names no site or maker. So what its own details cannot bear is shared among the
    other rows of its `within`, in proportion. What those cannot bear either is left out.
    """
    sums = lines.groupby([*within, *details], dropna=False, as_index=False)[columns].sum()
    net = sums[columns].where(sums[columns].abs() > NEGLIGIBLE, 0.0)
    if (net < 0).any(axis=None):
        group, bought = sums.groupby(list(within)).ngroup(), net.clip(lower=0)
        left = net.groupby(group).transform("sum")
        net = bought * (left / bought.groupby(group).transform("sum")).where(left > NEGLIGIBLE, 0.0)
    sums[columns] = net
    kept = net.any(axis=1)
    return sums if kept.all() else sums[kept].reset_index(drop=True)


def netting_warnings(lines: pd.DataFrame, net_spend: float) -> list[str]:
    credits = lines.loc[(lines["quantity"] < 0) | (lines["spend"] < 0), "spend"]
    if credits.empty:
        return []
    unmatched = round(net_spend - lines["spend"].sum(), 2)
    text = (
        f"Returns and credit notes of {amount(abs(credits.sum()))} "
        f"({counted(len(credits), 'line')} with a minus sign) are taken off what was bought of the "
        "same item from the same supplier."
    )
    if unmatched > 0:
        text += (
            f" Of that, {amount(unmatched)} finds no such purchase that counts, and is left out."
        )
    return [text]
