"""Bundled networks and the papers' generators. Nothing heavy is imported until tables are asked for."""

from seawall.examples.catalogue import CATALOGUE, NAMES, Example, tables

__all__ = ["CATALOGUE", "NAMES", "Example", "tables"]
