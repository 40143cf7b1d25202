"""One script a step of the dashboard. What they share is in `shared`."""
