"""Intervals that allow for the selection. `validation` computes them."""
