"""What a change of the data costs the user's choices, and how going back restores them."""

from dataclasses import dataclass

from mivs_core._utils.wording import listing
from mivs_core.pipeline.recipe import Recipe
from pages.state.opened import Opened

_PREPARATION = {
    "merge_levels": "merged levels",
    "filters": "filters",
    "not_applicable": "skipped questions",
    "kinds": "types",
    "references": "reference levels",
    "level_order": "orders of levels",
    "survey": "survey design's columns",
    "log": "logarithms",
    "splines": "splines",
    "interactions": "interactions",
}


@dataclass(frozen=True, eq=False)
class Switch:
    left: Opened
    before: Recipe
    after: Recipe

    def restored(self, now: Recipe) -> Recipe:
        """The recipe with what the switch dropped, unless that was chosen anew since."""
        before, after = dict(self.before), dict(self.after)
        return now.changed(**{key: before[key] for key, value in now if value == after[key]})


def loss_notice(wanted: Recipe, fitted: Recipe) -> str:
    lost = [
        name for key, name in _PREPARATION.items() if getattr(wanted, key) != getattr(fitted, key)
    ]
    if not lost:
        return ""
    return (
        f"Some of your {listing(lost)} do not fit this data, and were dropped. Check them on the "
        "Data page."
    )
