"""The inner loops, compiled. Importing any of them imports numba."""
