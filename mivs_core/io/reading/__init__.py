"""Files become a `Table` or `ImputedData`: bytes, then a grid of cells, then typed columns."""
