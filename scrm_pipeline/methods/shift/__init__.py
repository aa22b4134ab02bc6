"""Move orders to safer suppliers, after Maleki and others (2021) and Kirilmaz and Erol (2017)."""

from scrm_pipeline.methods.shift.analysis import REVISION, analyse
from scrm_pipeline.methods.shift.summary import summarise
from scrm_pipeline.methods.shift.tasks import check_inputs, input_warnings
from scrm_pipeline.methods.shift.verification import verify

__all__ = ["REVISION", "analyse", "check_inputs", "input_warnings", "summarise", "verify"]
