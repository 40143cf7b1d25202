"""A table becomes arrays: the roles of its columns, their terms, and the `Design`."""
