"""Which risks are worth investigating (Herbon and Tsadikovich 2023)."""

from scrm_pipeline.methods.screening.analysis import analyse
from scrm_pipeline.methods.screening.register import check_inputs, input_warnings
from scrm_pipeline.methods.screening.summary import summarise
from scrm_pipeline.methods.screening.verification import verify

REVISION = 1

__all__ = ["REVISION", "analyse", "check_inputs", "input_warnings", "summarise", "verify"]
