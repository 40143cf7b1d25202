"""Kinds of outcome. A family is one file and one entry in `registry`."""
