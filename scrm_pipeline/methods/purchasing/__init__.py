"""What procurement and the shift share: orders at tiered prices, solved and audited."""
