"""Compiled inner loops. Importing one imports Numba, so the other modules do that only when they need it.

Numba's cache watches only a kernel's own file. After changing one that others call, delete `__pycache__`
here.
"""
