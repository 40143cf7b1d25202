"""`Recipe` → `Plan` → `Analysis`: the one path that everything uses."""
