"""Designs for networks with too many scenarios to list."""
