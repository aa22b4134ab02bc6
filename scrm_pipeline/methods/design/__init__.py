"""Which suppliers to keep, against the bad tail of supplier failures."""

from scrm_pipeline.methods.design.analysis import analyse
from scrm_pipeline.methods.design.checks import check_inputs
from scrm_pipeline.methods.design.doubts import input_warnings
from scrm_pipeline.methods.design.summary import summarise
from scrm_pipeline.methods.design.verification import verify

REVISION = 1

__all__ = ["REVISION", "analyse", "check_inputs", "input_warnings", "summarise", "verify"]
