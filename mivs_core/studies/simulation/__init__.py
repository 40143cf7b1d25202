"""Data whose truth is known, and how well each method recovers it."""
