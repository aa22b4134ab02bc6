"""Settings under [procurement]."""

from typing import Literal, Self

from pydantic import Field, model_validator

from scrm_pipeline.maths.allocation.settings import AllocationSettings


class ProcurementSettings(AllocationSettings):
    cost_weight: float = Field(
        2, ge=0, description="How much a percent more cost counts, unless `carbon_price` is set."
    )
    emissions_weight: float = Field(
        1,
        ge=0,
        description="How much a percent more emissions counts, unless `carbon_price` is set.",
    )
    carbon_price: float | None = Field(
        None,
        ge=0,
        description="Money for a unit of emissions. Plans then minimise cost plus priced "
        "emissions, and the two weights are not used.",
    )
    max_regret: float | None = Field(
        None,
        ge=0,
        description="The most that cost and emissions may each exceed their best, as a fraction.",
    )
    max_suppliers: int | None = Field(
        None, ge=1, description="The most suppliers that an item's plan may use."
    )
    design_confidence: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="Allow only the suppliers of the network design at this confidence level.",
    )
    allow_surplus: bool = Field(
        False, description="Let a site get more than it needs, to reach a minimum order or a tier."
    )
    shortage: Literal["fail", "allocate"] = Field(
        "fail",
        description="Whether an item whose demand cannot be met has no plan, or a plan that "
        "says which sites go short.",
    )
    time_limit: float = Field(
        60, gt=0, description="Seconds for each item; then the best plans so far are published."
    )
    joint_time_limit: float = Field(
        600, gt=0, description="Seconds for all the items that must be solved together."
    )

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        if self.cost_weight == self.emissions_weight == 0 and self.carbon_price is None:
            raise ValueError("give cost_weight or emissions_weight a value above 0")
        return self
