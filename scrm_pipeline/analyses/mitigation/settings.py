"""Settings under [mitigation]."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scrm_pipeline.data_contracts.settings import Section

Criterion = Literal["least_risk", "least_cost", "minimax_regret"]


class MitigationSettings(Section):
    budget: float | None = Field(
        None, ge=0, description="The most that a policy may cost; no limit by default."
    )
    max_risk_profile: float | None = Field(
        None, ge=0, description="The highest risk profile that a policy may leave."
    )
    criterion: Criterion | None = Field(
        None,
        description="How to choose; by default least_cost with `max_risk_profile`, "
        "else least_risk.",
    )
    weights: dict[str, Annotated[float, Field(ge=0)]] | None = Field(
        None, description="A weight per impact category, instead of `impact_comparisons`."
    )
    estimate_combinations: bool = Field(
        False, description="Estimate unassessed combinations from their single measures."
    )

    @property
    def effective_criterion(self) -> Criterion:
        return self.criterion or ("least_risk" if self.max_risk_profile is None else "least_cost")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.criterion == "least_cost" and self.max_risk_profile is None:
            raise ValueError('criterion = "least_cost" needs a max_risk_profile to meet')
        if self.weights is not None and not any(self.weights.values()):
            raise ValueError("weights needs a category with a weight above 0")
        return self
