"""Settings under [screening]."""

from typing import Literal, Self

from pydantic import Field, model_validator

from scrm_pipeline.data_contracts.settings import Section, ZoneLimits


class ScreeningSettings(Section):
    order: Literal["rows", "expected_impact"] = Field(
        "rows", description="The order of investigation: the register's rows, or largest first."
    )
    information_cost: float = Field(
        0.2,
        ge=0,
        description="The effort of investigating every risk, where full uncertainty counts as 1.",
    )
    cost_exponent: float = Field(
        3, gt=0, description="Above 1, each further risk costs more to investigate; below 1, less."
    )
    current_practice: int | None = Field(
        None, ge=0, description="How many risks you investigate today, to compare with the rule."
    )
    shuffles: int = Field(
        100_000, ge=0, description="Random orders to study; fewer on a long register, 0 for none."
    )
    seed: int = Field(0, ge=0, description="Seed of the random orders.")
    budget: float | None = Field(
        None,
        gt=0,
        description="What investigating and treating may cost, in the unit of `information_cost`.",
    )
    treatment_cost: float = Field(
        0, ge=0, description="Cost of treating every risk, in the unit of `budget`."
    )
    loss_per_point: float = Field(
        1,
        ge=0,
        description="Cost of one unit of untreated expected impact, in the unit of `budget`.",
    )
    zone_limits: ZoneLimits | None = Field(
        None,
        description="The four expected impacts, largest first, that separate the five zones.",
    )
    max_loss: float | None = Field(
        None, gt=0, description="An impact above this is unacceptable whatever its probability."
    )
    utility_exponent: float = Field(
        1,
        gt=0,
        le=10,
        description="Above 1, a large impact counts for more than its size in the zones.",
    )

    @model_validator(mode="after")
    def _max_loss_needs_zones(self) -> Self:
        if self.max_loss is not None and self.zone_limits is None:
            raise ValueError("max_loss only shapes the zones, so give zone_limits too")
        return self
