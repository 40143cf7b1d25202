"""Questions that take many analyses to answer."""
