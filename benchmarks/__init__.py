"""Simulations and timings that are too slow for the tests. Run each with `python -m`."""
