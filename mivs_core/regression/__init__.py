"""Unpenalised fits, their covariances, mixed models, and Rubin's rules."""
