"""The inner loops of the direct-network path, which Numba compiles.

Importing a kernel imports Numba, which is slow, so modules outside the direct path import them late.

Numba's cache watches only a kernel's own file. After changing a function that kernels in other files call,
delete `__pycache__` in this folder.
"""
