"""Results on screen."""
