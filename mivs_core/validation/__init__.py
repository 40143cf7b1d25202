"""Intervals, performance and predictions that allow for imputation and selection."""
