"""Whom to buy from, on cost and carbon, after Maleki and others (2021)."""

from scrm_pipeline.methods.procurement.analysis import REVISION, analyse
from scrm_pipeline.methods.procurement.summary import summarise
from scrm_pipeline.methods.procurement.tasks import check_inputs, input_warnings
from scrm_pipeline.methods.procurement.verification import verify

__all__ = ["REVISION", "analyse", "check_inputs", "input_warnings", "summarise", "verify"]
