"""Design supply networks that survive disruption."""
