"""One script a step of the dashboard."""
