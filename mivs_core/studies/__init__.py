"""Questions that take many analyses to answer. A study is one folder and one registry entry."""
