"""Settings under [propagation]."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from scrm_pipeline.data_contracts.settings import Section, Share, ZoneLimits


class PropagationSettings(Section):
    method: Literal["net_benefit", "risk_matrix", "trade_off", "expected_utility"] = Field(
        "net_benefit", description="What makes one portfolio of strategies better than another."
    )
    budget: float | None = Field(
        None, ge=0, description="The most to spend on strategies; no limit by default."
    )
    cost_weight: Share = Field(
        0.5, description="Weight of cost against loss in `trade_off` and `expected_utility`."
    )
    utility_exponent: float = Field(
        1.0,
        gt=0,
        le=10,
        description="Above 1, a large loss counts for more than its size; below 1, for less.",
    )
    zone_limits: ZoneLimits | None = Field(
        None, description="The four losses, from largest to smallest, that separate the five zones."
    )
    max_loss: float | None = Field(
        None, ge=0, description="A conditional loss above this is unacceptable, however rare."
    )
    zone_weights: tuple[Share, ...] = Field(
        (1.0, 0.75, 0.5, 0.25, 0.0),
        min_length=5,
        max_length=5,
        description="What a risk in each zone, worst first, counts for in `zone_rcm`.",
    )
    confidence_levels: tuple[Annotated[float, Field(ge=0, lt=1)], ...] = Field(
        (0.9, 0.95, 0.99),
        min_length=1,
        max_length=100,
        description="Levels for the VaR and CVaR of total loss.",
    )
    evidence: dict[str, bool] = Field(
        {}, description="Risks known to have happened or not, as { flood = true, strike = false }."
    )
    occurred_states: dict[str, str] = Field(
        {},
        description="For nodes of a network file, the state that means it happened (or, for a "
        'decision, was chosen), as { Paper = "No_Paper" }. Not needed for yes/no or true/false.',
    )
    seed: int = Field(0, ge=0, description="Seeds the sampling, where any is needed.")

    @property
    def has_appetite(self) -> bool:
        return self.zone_limits is not None or self.max_loss is not None

    @field_validator("confidence_levels")
    @classmethod
    def _rising(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(levels)))

    @model_validator(mode="after")
    def _matrix_has_zones(self) -> Self:
        if self.method == "risk_matrix" and not self.has_appetite:
            raise ValueError('method = "risk_matrix" needs zone_limits, as [200, 150, 100, 50]')
        return self
