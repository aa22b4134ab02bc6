"""Where the spend is concentrated, and the supply tables that purchases imply."""

from datetime import date

import pandas as pd

from scrm_pipeline.analyses.declaration import Analysis, Available, Needs
from scrm_pipeline.analyses.exposure.derivations import DERIVATIONS
from scrm_pipeline.analyses.exposure.lines import first_days, outside
from scrm_pipeline.analyses.exposure.settings import ExposureSettings, PurchasesSettings
from scrm_pipeline.analyses.exposure.tables import TABLES
from scrm_pipeline.data_contracts.headlines import largest, total
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables


def _known_purchases(tables: Tables, settings: Settings, as_of: date) -> dict[str, pd.DataFrame]:
    """How many lines lie before and after the window tells which ones lie in it."""
    window = settings.of(ExposureSettings).window_days
    too_old, to_come = outside(first_days(tables["purchases"]), as_of, window)
    return {"known_purchases": pd.DataFrame({"left_out": [too_old.sum(), to_come.sum()]})}


def needs(project: Available) -> Needs | None:
    return Needs(("purchases", "facilities")) if project.has("purchases") else None


ANALYSIS = Analysis(
    __name__,
    ExposureSettings,
    TABLES,
    needs,
    trigger="purchases",
    cadence="daily",
    checked=("item_exposure", "supplier_exposure", "group_exposure"),
    kind="pandas",
    known_on=_known_purchases,
    source_labels={"known_purchases": "The set of purchases that count on the date"},
    shown_with=("supplier_scores",),
    derivations=DERIVATIONS,
    other_sections={"purchases": PurchasesSettings},
    headlines={
        "item_exposure": ("single_source_spend", total("spend", single_source=True)),
        "supplier_exposure": ("largest_share", largest("share")),
        "group_exposure": ("largest_sole_spend", largest("sole_spend")),
        "exposure_summary": ("total_spend", total("spend")),
    },
)
