"""Tables, imputations and their codebook: values, and no files."""
