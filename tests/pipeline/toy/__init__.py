"""The smallest whole analysis: it counts the risks whose impact is above a limit."""

from pydantic import Field

from scrm_pipeline.analyses.declaration import Analysis, Needs
from scrm_pipeline.data_contracts.headlines import total
from scrm_pipeline.data_contracts.settings import Section
from scrm_pipeline.data_contracts.table import Column, Table


class ToySettings(Section):
    limit: float = Field(20, description="Larger impacts are counted.")


ANALYSIS = Analysis(
    __name__,
    ToySettings,
    (Table("large_risks", "How many risks are large.", (Column("risks", "int64", "The count."),)),),
    lambda project: Needs(("risks",)) if project.has("risks") else None,
    trigger="a risks table",
    cadence="daily",
    checked=("large_risks",),
    headlines={"large_risks": ("large_risks", total("risks"))},
)
