"""The pooled lasso: selection on the covariance that Rubin's rules give."""
