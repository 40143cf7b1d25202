"""What a paper says of its study: its rows, their characteristics, and what is missing."""
