"""Items that are bought together, because facilities, rebates or award rules tie them."""
