"""Coordinates for towns and postal codes, and towns for new sites, all without a connection."""
