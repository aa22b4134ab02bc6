"""The best set of measures for a budget (Micheli, Mogre and Perego 2014)."""

from scrm_pipeline.methods.mitigation.analysis import analyse
from scrm_pipeline.methods.mitigation.checks import check_inputs
from scrm_pipeline.methods.mitigation.doubts import input_warnings
from scrm_pipeline.methods.mitigation.summary import summarise
from scrm_pipeline.methods.mitigation.verification import verify

REVISION = 1

__all__ = ["REVISION", "analyse", "check_inputs", "input_warnings", "summarise", "verify"]
