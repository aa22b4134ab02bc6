"""Snapshots, validation, the versioned store and the solver pool."""
