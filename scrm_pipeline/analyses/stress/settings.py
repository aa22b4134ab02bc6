"""Settings under [stress]."""

from typing import Literal

from pydantic import Field

from scrm_pipeline.data_contracts.settings import Section


class StressSettings(Section):
    timing: Literal["average", "day_by_day"] = Field(
        "average",
        description="For an event whose facilities come back on different days: spread each "
        "outage over the longest, as the papers do, which can understate the loss; or follow it "
        "day by day, which is exact but slower.",
    )
    buffers: bool = Field(
        True, description="Advise on extra stock and backup sources; false skips the advice."
    )
    budget: float | None = Field(
        None, ge=0, description="The most to spend on buffers in a period; by default no limit."
    )
    time_limit: float = Field(
        600,
        gt=0,
        description="Seconds for choosing buffers; then the best choice so far is published with "
        "its gap.",
    )
    refresh_time_limit: float = Field(
        30,
        gt=0,
        description="The same, for a chain whose buffers have been chosen before, as in a daily "
        "run with new stock.",
    )
    confidence: float = Field(
        0.95, ge=0.5, le=0.9999, description="The level of the value at risk and the CVaR."
    )
    derive_demand: bool = Field(
        True,
        description="Without a demand table, work one out from sales and the bill of materials.",
    )
