"""Results become figures, tables, sentences and JSON."""
