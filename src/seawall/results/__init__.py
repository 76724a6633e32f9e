"""Designs, plans and result tables, and the checker. Nothing here knows the formulation."""
