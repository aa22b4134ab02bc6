"""How the design responds to other costs and other suppliers."""
