"""One simulated data set, as a project to be taken through the ordinary steps."""

from dataclasses import replace

from mivs_core.data.codebook import Codebook
from mivs_core.project.contents import Project
from mivs_core.studies.simulation.scenario import Scenario
from mivs_core.studies.simulation.scoring import draw_sample


def sample_project(scenario: Scenario, seed: int) -> Project:
    """The first sample of the simulation with this seed. Labels mark the real predictors."""
    sample, own_seed = draw_sample(scenario, seed, 0)
    marked = (
        replace(variable, label=f"real, {effect:.3g}")
        if (effect := sample.truth.get(variable.name))
        else variable
        for variable in sample.table.codebook
    )
    table = replace(sample.table, codebook=Codebook(tuple(marked)))
    recipe = scenario.recipe(sample, scenario.contenders[0], own_seed)
    return Project("Simulated data", (), table, recipe, truth=sample.truth)
