"""Which method suits the user's own data."""
