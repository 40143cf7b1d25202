"""Chained equations with Bayesian linear, logistic and multinomial regressions, on arrays."""
