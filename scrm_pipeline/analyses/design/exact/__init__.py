"""Designs that are proved best."""
