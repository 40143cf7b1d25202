"""Questions about the data that only the user can settle, one module a kind of doubt."""
