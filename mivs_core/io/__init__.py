"""Files become a `Table` or `ImputedData`, and those become files."""
