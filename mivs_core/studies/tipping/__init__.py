"""How far from missing at random the data must be before a conclusion changes."""
