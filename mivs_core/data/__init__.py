"""Files and frames become a `Table` or `ImputedData`, and those become a `Design`."""
