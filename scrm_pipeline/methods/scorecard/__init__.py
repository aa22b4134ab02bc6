"""Supplier risk from evidence: delivery records and the risk network."""

from scrm_pipeline.methods.scorecard.analysis import analyse, check_inputs, input_warnings
from scrm_pipeline.methods.scorecard.summary import summarise
from scrm_pipeline.methods.scorecard.verification import verify

REVISION = 1

__all__ = ["REVISION", "analyse", "check_inputs", "input_warnings", "summarise", "verify"]
