"""The exceptions that MIVS raises on purpose."""


class MivsError(ValueError):
    """Something the user can fix. The message names the cause and the way out."""


class Cancelled(Exception):
    """The user stopped the work."""
