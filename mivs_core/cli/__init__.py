"""The `mivs` command. Heavy imports wait until a command needs them."""

from mivs_core.cli.commands import main

__all__ = ["main"]
