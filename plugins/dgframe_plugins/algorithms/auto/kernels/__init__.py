"""The compiled parts of auto. Importing one imports numba."""
