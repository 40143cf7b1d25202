"""Which conclusions survive the tuning choices."""
