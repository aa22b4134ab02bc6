"""The settings that say how orders are counted and priced."""

from typing import Literal

from pydantic import Field

from scrm_pipeline.data_contracts.settings import Section


class AllocationSettings(Section):
    discount: Literal["incremental", "all_units"] = Field(
        "incremental",
        description="Whether a tier's price applies to the units beyond its start, or to all.",
    )
    discount_basis: Literal["supplier", "lane"] = Field(
        "supplier", description="Whether tiers count a supplier's whole volume, or each lane's."
    )
    emission_factor: float = Field(
        1, ge=0, description="Emissions per unit and distance, on lanes without their own factor."
    )
    whole_units: bool = Field(True, description="Order whole units only.")
