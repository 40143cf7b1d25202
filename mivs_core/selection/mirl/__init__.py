"""Multiple imputation random lasso (Liu et al. 2016)."""
