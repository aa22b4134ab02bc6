"""How losses spread through a network of risks, and which strategies to fund."""

from scrm_pipeline.methods.propagation.building import check_network
from scrm_pipeline.methods.propagation.export import export_nodes
from scrm_pipeline.methods.propagation.joint import joint_distribution

__all__ = ["check_network", "export_nodes", "joint_distribution"]
