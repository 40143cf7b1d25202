"""The five papers' simulation studies and MIVS's own, by name."""

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import suggestion
from mivs_core.selection.registry import RECOMMENDED_METHOD
from mivs_core.studies.simulation import chen_wang, du, liu_2016, liu_2019, marino, own_designs
from mivs_core.studies.simulation.scenario import Contender, Scenario

_PAPERS = [s for paper in (chen_wang, liu_2016, marino, liu_2019, du) for s in paper.SCENARIOS]
SCENARIOS = [
    *(s.joined_by(Contender(RECOMMENDED_METHOD, RECOMMENDED_METHOD)) for s in _PAPERS),
    *own_designs.SCENARIOS,
]


def find_scenario(design: str, name: str | None = None) -> Scenario:
    """Without a name, the design's first."""
    own = {scenario.name: scenario for scenario in SCENARIOS if scenario.design == design}
    if not own:
        designs = [scenario.design for scenario in SCENARIOS]
        raise MivsError(f"There is no design '{design}'. {suggestion(design, designs)}")
    if name is not None and name not in own:
        raise MivsError(f"'{design}' has no scenario '{name}'. {suggestion(name, own)}")
    return own[name or next(iter(own))]
