"""The exceptions that MIVS raises on purpose."""


class MivsError(ValueError):
    """Something the user can fix. The message names the cause and the way out.

    Examples
    --------
    >>> try:
    ...     mivs.pool(mivs.read("assets/examples/diabetes.csv"), "diabetis")
    ... except mivs.MivsError as error:
    ...     print(error)
    The data has no column 'diabetis'. Did you mean 'diabetes'?
    """


class Cancelled(Exception):
    """The user stopped the work."""
