"""Compiled inner loops. Importing one imports Numba, so the other modules do that only when they need it."""
