"""What analyses build their charts, listings and comparisons from."""
