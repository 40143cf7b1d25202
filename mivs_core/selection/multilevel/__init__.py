"""The group lasso on a mixed model, with the imputations side by side (Marino et al. 2017)."""
