"""Repeat a scenario, and average its scores."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from mivs_core.runtime.work import Work
from mivs_core.studies.simulation.scenario import Scenario
from mivs_core.studies.simulation.scoring import FAILED, Record, repetition


@dataclass(frozen=True, eq=False)
class Simulation:
    design: str
    scenario: str
    label: str
    reps: int
    results: pd.DataFrame  # method, metric, value, mc_error, published
    warnings: tuple[str, ...]


def simulate(scenario: Scenario, reps: int, seed: int, work: Work) -> Simulation:
    found = work.repeat(partial(repetition, scenario, seed), range(reps), "Simulating")
    return summarised(scenario, found)


def seconds_per_repetition(scenario: Scenario, work: Work) -> float:
    return work.time_one(partial(repetition, scenario, 0))


def summarised(scenario: Scenario, repetitions: list[list[Record]]) -> Simulation:
    records = [record for each in repetitions for record in each]
    scores = pd.DataFrame(records, columns=["method", "metric", "value"])
    failed = scores["metric"] == FAILED
    grouped = scores[~failed].groupby(["method", "metric"], sort=False)["value"]
    results = grouped.agg(value="mean", mc_error="sem").reset_index()

    by_term = results[results["metric"].str.startswith("coverage[")]
    lowest = by_term.loc[by_term.groupby("method", sort=False)["value"].idxmin()]
    results = pd.concat([results, lowest.assign(metric="lowest_coverage")], ignore_index=True)
    order = {method: place for place, method in enumerate(dict.fromkeys(results["method"]))}
    results = results.sort_values("method", key=lambda m: m.map(order), kind="stable")
    keys = zip(results["method"], results["metric"], strict=True)
    results["published"] = [scenario.published.get(key, float("nan")) for key in keys]
    warnings = tuple(
        f"{method} could not be run in {times} of {len(repetitions)} samples, which its figures "
        "leave out."
        for method, times in scores[failed]["method"].value_counts().items()
    )
    names = scenario.design, scenario.name, scenario.label
    return Simulation(*names, len(repetitions), results.reset_index(drop=True), warnings)
