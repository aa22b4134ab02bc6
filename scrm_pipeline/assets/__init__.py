"""Which tables go into which method, and the checks on what comes out."""
