"""One repetition: draw a sample, run the contenders, and set their results against the truth."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core.families.family import INTERCEPT
from mivs_core.pipeline.analysis import Analysis, Imputations, make_plan, run_analysis
from mivs_core.runtime.work import Work
from mivs_core.studies.simulation.scenario import Contender, Sample, Scenario
from mivs_core.validation.alternatives import every_term
from mivs_core.validation.bootstrap import run_bootstrap
from mivs_core.validation.intervals import TAIL

Record = tuple[str, str, float]  # method, metric, value
FAILED = "failed"


def draw_sample(scenario: Scenario, seed: int, number: int) -> tuple[Sample, int]:
    """A repetition's data, and the seed of its analyses."""
    rng = np.random.default_rng([seed, 5, number])
    return scenario.draw(rng), int(rng.integers(2**31))


def repetition(scenario: Scenario, seed: int, number: int, work: Work) -> list[Record]:
    sample, own_seed = draw_sample(scenario, seed, number)
    records: list[Record] = []
    shared: Imputations | None = None
    for position, contender in enumerate(scenario.contenders):
        share = 1 / len(scenario.contenders)
        stretch = work.part(position * share, (position + 1) * share)
        source = sample.whole if contender.on_complete_data else sample.table
        try:
            plan = make_plan(source, scenario.recipe(sample, contender, own_seed))
            analysis = run_analysis(
                plan, stretch.part(0, 0.02 if scenario.bootstrap else 1), shared, explained=False
            )
            if scenario.bootstrap:
                records += _interval_records(analysis, scenario, sample.truth, stretch)
            else:
                scores = selection_scores(analysis, contender, sample)
                records += [(contender.name, *score) for score in scores.items()]
        except MivsError:
            records.append((contender.name, FAILED, 1.0))
        else:
            shared = shared if contender.on_complete_data else analysis.imputations
    return records


def selection_scores(analysis: Analysis, contender: Contender, sample: Sample) -> dict[str, float]:
    design, selected = analysis.design, analysis.selection.selected
    real = {term.variable for term in design.terms if sample.truth.get(term.name)}
    candidates = design.names_of(~design.kept)
    truly, chosen = np.isin(candidates, list(real)), np.isin(candidates, selected)
    naive = every_term(design, selected, analysis.pooled).set_index("term")
    own = pd.Series(analysis.selection.penalized) if contender.own_estimates else naive["estimate"]

    columns = {v.name: v.encode(sample.test[v.name]) for v in design.predictors}
    x = design.terms.expand(columns, (len(sample.test),))
    slopes = own[[term.name for term in design.terms]].fillna(0).to_numpy()
    eta = own[INTERCEPT] + x[:, [term.column for term in design.terms]] @ slopes
    errors = design.outcome.encode(sample.test[design.outcome.name]) - design.family.mean(eta)

    scores = {"mcc": _matthews(truly, chosen), "mspe": float(np.square(errors).mean())}
    if truly.any():
        scores["sensitivity"] = float(chosen[truly].mean())
    if not truly.all():
        scores["specificity"] = float(1 - chosen[~truly].mean())
    if effects := {term: value for term, value in sample.truth.items() if value}:
        held = naive.reindex(list(effects))
        values = pd.Series(effects)
        scores["coverage"] = float(
            ((held["conf_low"] <= values) & (values <= held["conf_high"])).mean()
        )
    return scores | {"correct_model": float((truly == chosen).all()), "size": float(chosen.sum())}


def _matthews(truly: np.ndarray, chosen: np.ndarray) -> float:
    """The correlation of two yes-or-no lists, and 0 where either is constant."""
    return float(np.corrcoef(truly, chosen)[0, 1]) if truly.std() * chosen.std() else 0.0


def _interval_records(
    analysis: Analysis, scenario: Scenario, truth: Mapping[str, float], work: Work
) -> Iterator[Record]:
    assert scenario.bootstrap is not None
    result = run_bootstrap(analysis, scenario.bootstrap, work, scored=False)
    ends = ["term", "conf_low", "conf_high"]
    tables = {
        "percentile": result.table[["term", "percentile_low", "percentile_high"]],
        "efron": result.table[["term", "smoothed_low", "smoothed_high"]],
        "naive": result.naive[ends],
    } | {each.name: each.table[ends] for each in result.alternatives if each.table is not None}
    for method, table in tables.items():
        covered = []
        for term, low, high in table.dropna().itertuples(index=False):
            if term in truth:
                miss = max(low - truth[term], truth[term] - high, 0.0)
                covered.append(miss == 0)
                yield method, f"coverage[{term}]", float(miss == 0)
                yield method, f"width[{term}]", high - low
                yield method, f"interval_score[{term}]", high - low + miss / TAIL
        yield method, "coverage", float(np.mean(covered))
