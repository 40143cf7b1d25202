"""A `Design` becomes a `Selection`. A method is one file and one entry in `registry`."""
