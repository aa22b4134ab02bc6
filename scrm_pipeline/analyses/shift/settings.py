"""Settings under [shift]. Prices, emissions and units follow those under [procurement]."""

from typing import Literal

from pydantic import Field

from scrm_pipeline.data_contracts.settings import Section

RiskSource = Literal["given", "propagation", "deliveries", "savings", "misses"]
UNSCORED = "none"  # the source in results, if no supplier has a score


class ShiftSettings(Section):
    risk_source: RiskSource | None = Field(
        None,
        description="Where scores come from: `suppliers.risk_score`, or the scorecard's "
        "`network_score`, `late_rate`, `network_saving` or `miss_rate`. By default, the first of "
        "given, propagation and deliveries that has a score for every supplier.",
    )
    risk_cost: float | None = Field(
        None,
        ge=0,
        description="What a point of score is worth, as a fraction of the item's price. Only "
        "moves that pay are then made.",
    )
    max_premium: float | None = Field(
        None, ge=0, description="The most that the shift may raise an item's cost, as a fraction."
    )
    frontier_points: int = Field(
        5,
        ge=2,
        le=50,
        description="How many premiums `shift_frontier` tries, up to that of the safest orders.",
    )
    time_limit: float = Field(
        60, gt=0, description="Seconds for each item; then the best shifts so far are published."
    )
