"""A `Table` becomes `ImputedData`."""
