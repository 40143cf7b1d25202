"""Imputation in agreement with the outcome model (SMC-FCS; Bartlett et al. 2015)."""
