"""Settings under [design]."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from scrm_pipeline.data_contracts.settings import Section


class DesignSettings(Section):
    confidence_levels: tuple[Annotated[float, Field(ge=0, le=0.999)], ...] = Field(
        (0, 0.5, 0.65, 0.75, 0.85, 0.95),
        min_length=1,
        max_length=20,
        description="A design is chosen for each level: the one with the least mean cost over the "
        "worst 1 - level of outcomes. 0 gives the least expected cost.",
    )
    demand_scenario: str | None = Field(
        None, description="The demand scenario to design for; by default each item's largest."
    )
    reliability_source: Literal["suppliers", "deliveries"] = Field(
        "suppliers",
        description="With deliveries, a supplier without a reliability gets the scorecard's.",
    )
    solver: Literal["search", "one_shot"] = Field(
        "search",
        description="one_shot solves the whole problem as one Pyomo model on HiGHS: far slower, "
        "for cross-checking small networks.",
    )
    time_limit: float = Field(
        600,
        gt=0,
        description="Seconds for the whole analysis; then the best designs so far are published "
        "with their bounds.",
    )
    exact_up_to: int = Field(
        16,
        ge=0,
        le=20,
        description="Scenarios are sampled when more than this many of an item's suppliers can "
        "fail.",
    )
    samples: int = Field(
        640,
        ge=320,
        le=100_000,
        description="Fresh scenarios on which each sampled design is evaluated; more narrow its "
        "interval.",
    )
    seed: int = Field(0, ge=0, description="Seeds the sampling and the selection model.")
    max_scenarios: int = Field(
        1024, ge=1, description="The most rows of network_scenarios for each item and level."
    )
    cost_sweeps: bool = Field(
        False,
        description="Design again with lower and higher fixed, inspection and penalty costs.",
    )
    selection_model: bool = Field(
        False, description="Fit a logistic model of what gets a supplier selected."
    )
    selection_instances: int = Field(
        86,
        ge=20,
        le=10_000,
        description="Variants of each item's network that are solved to fit the selection model.",
    )

    @field_validator("confidence_levels")
    @classmethod
    def _rising_and_distinct(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(levels)))
