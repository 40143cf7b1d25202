"""Bring a manifest of an earlier format up to the current one, a version at a time."""

from mivs_core._utils.errors import MivsError
from mivs_core.project.archive import Node
from mivs_core.project.migrations import format_1

# The first takes format 1 to format 2, and so on.
_CHAIN = (format_1.migrated,)
FORMAT = len(_CHAIN) + 1


def migrated(manifest: Node) -> Node:
    if (version := manifest["format"]) > FORMAT:
        raise MivsError(
            f"It was saved by a newer MIVS, in format {version}; this one reads up to format "
            f"{FORMAT}. Upgrade MIVS to open it."
        )
    for step in _CHAIN[version - 1 :]:
        manifest = step(manifest)
    return manifest
