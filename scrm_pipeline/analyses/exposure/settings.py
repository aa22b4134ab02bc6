"""Settings under [exposure] and [purchases]."""

from pydantic import Field

from scrm_pipeline.data_contracts.settings import Section


class ExposureSettings(Section):
    window_days: int | None = Field(
        None,
        gt=0,
        le=36500,
        description="Count only the purchases of the last so many days; by default all.",
    )


class PurchasesSettings(Section):
    derive: bool = Field(
        False,
        description="Build whichever of demand, orders, prices, lanes and suppliers is missing.",
    )
    capacity_growth: float = Field(
        1.5,
        ge=1,
        le=1000,
        description="A derived capacity is this times the supplier's largest volume in a period.",
    )
