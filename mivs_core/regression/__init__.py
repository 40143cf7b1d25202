"""Outcome families, unpenalised fits, and Rubin's rules."""
