"""How losses spread through a network of risks, and which strategies to fund."""

from scrm_pipeline.methods.propagation.analysis import analyse
from scrm_pipeline.methods.propagation.building import check_network
from scrm_pipeline.methods.propagation.checks import check_inputs
from scrm_pipeline.methods.propagation.doubts import input_warnings
from scrm_pipeline.methods.propagation.export import export_nodes
from scrm_pipeline.methods.propagation.joint import joint_distribution
from scrm_pipeline.methods.propagation.summary import summarise
from scrm_pipeline.methods.propagation.verification import verify

REVISION = 1

__all__ = [
    "REVISION",
    "analyse",
    "check_inputs",
    "check_network",
    "export_nodes",
    "input_warnings",
    "joint_distribution",
    "summarise",
    "verify",
]
