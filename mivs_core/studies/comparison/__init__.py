"""Several methods on the same imputations."""
