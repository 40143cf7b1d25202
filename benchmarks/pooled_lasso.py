"""The pooled lasso's figures in docs/validation.md.

python -m benchmarks.pooled_lasso selection du-2022/1 --samples 200 --against salasso
python -m benchmarks.pooled_lasso intervals liu-2019/linear --samples 50
python -m benchmarks.pooled_lasso speed du-2022/1 --samples 10
"""

import argparse
import pickle
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

import mivs_core as mivs
from mivs_core.pipeline.analysis import (
    Imputations,
    Plan,
    choose_again,
    impute_plan,
    make_plan,
    run_analysis,
)
from mivs_core.pipeline.recipe import BootstrapOptions
from mivs_core.runtime.work import Work
from mivs_core.studies.simulation.papers import find_scenario
from mivs_core.studies.simulation.running import simulate
from mivs_core.studies.simulation.scenario import OUTCOME, Contender, Sample, Scenario
from mivs_core.studies.simulation.scoring import draw_sample, selection_scores

POOLED = Contender("pooled-lasso", "pooled-lasso")
OTHER_STRICTNESS = (-0.5, 0.0)
BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
METRICS = ["mcc", "sensitivity", "specificity", "mspe", "empty"]


def imputed(
    scenario: Scenario, number: int, args: argparse.Namespace
) -> tuple[Sample, Imputations]:
    sample, seed = draw_sample(scenario, args.seed, number)
    recipe = scenario.recipe(sample, POOLED, seed)
    imputation = recipe.imputation.changed(imputer=args.imputer, imputations=args.imputations)
    plan = make_plan(sample.table, recipe.changed(imputation=imputation))
    if args.cache is None:
        return sample, impute_plan(plan, Work(1))
    parts = scenario.design, scenario.name, args.imputer, args.imputations, args.seed, number
    file = args.cache / f"{'-'.join(map(str, parts))}.pickle"
    if not file.exists():
        file.write_bytes(pickle.dumps(impute_plan(plan, Work(1)).data))
    return sample, Imputations(plan, pickle.loads(file.read_bytes()))


def changed(plan: Plan, **changes: object) -> Plan:
    return replace(plan, recipe=plan.recipe.changed(**changes))


def with_error(values: Iterable[float]) -> str:
    series = pd.Series(list(values), dtype=float)
    return f"{series.mean():.3f} ({series.sem():.3f})"


def selection(scenario: Scenario, args: argparse.Namespace) -> None:
    scores, chances = [], []
    for number in range(args.samples):
        sample, made = imputed(scenario, number, args)
        own = run_analysis(made.plan, Work(1), made)
        analyses = {POOLED.name: own}
        for value in OTHER_STRICTNESS:
            moved = choose_again(own, changed(own.plan, options={"strictness": value}))
            assert moved is not None
            analyses[f"strictness {value:g}"] = moved
        for name in args.against:
            analyses[name] = run_analysis(changed(own.plan, method=name), Work(1), made, False)
        for name, analysis in analyses.items():
            found = selection_scores(analysis, POOLED, sample)
            scores.append(found | {"method": name, "empty": float(not found["size"])})
        for name, chance in (own.selection.selection_probability or {}).items():
            chances.append((chance, bool(sample.truth[name])))
    table = pd.DataFrame(scores).reindex(columns=["method", *METRICS])
    print(table.groupby("method", sort=False).agg(with_error).to_string())
    frame = pd.DataFrame(chances, columns=["probability", "real"])
    bands = frame.groupby(pd.cut(frame["probability"], BANDS, include_lowest=True), observed=True)
    calibration = bands.agg(n=("real", "size"), said=("probability", "mean"), real=("real", "mean"))
    print(calibration.round(3).to_string())


def intervals(scenario: Scenario, args: argparse.Namespace) -> None:
    studied = replace(
        scenario, contenders=(POOLED,), bootstrap=BootstrapOptions(resamples=args.resamples)
    )
    results = simulate(studied, args.samples, args.seed, Work(1)).results
    wanted = results["method"].isin(["percentile", "efron", "naive"])
    results = results[wanted & results["metric"].str.match("coverage|width")]
    cells = [f"{r.value:.3f} ({r.mc_error:.3f})" for r in results.itertuples()]
    print(results.assign(cell=cells).pivot(index="metric", columns="method", values="cell"))


def speed(scenario: Scenario, args: argparse.Namespace) -> None:
    """Processor seconds of the public call. An extra first sample pays for compiling."""
    seconds: dict[str, list[float]] = {name: [] for name in (POOLED.name, *args.against)}
    for number in range(args.samples + 1):
        data = imputed(scenario, number, args)[1].data
        for name, times in seconds.items():
            started = process_time()
            found = mivs.select(data, OUTCOME, method=name, jobs=1)
            times.append(process_time() - started)
            assert name != POOLED.name or found.selection_probability, "probabilities must count"
    for name, times in seconds.items():
        worst = np.max(np.divide(seconds[POOLED.name], times)[1:])
        ratio = "" if name == POOLED.name else f"; the pooled lasso's worst ratio is {worst:.2f}"
        print(f"{name}: {with_error(times[1:])} s{ratio}")


def main() -> None:
    studies = {study.__name__: study for study in (selection, intervals, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("scenarios", nargs="+", metavar="DESIGN/SCENARIO")
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--seed", type=int, default=101)
    parser.add_argument("--imputer", default="linear")
    parser.add_argument("--imputations", type=int, default=10)
    parser.add_argument("--resamples", type=int, default=200)
    parser.add_argument("--against", nargs="*", default=[], metavar="METHOD")
    parser.add_argument("--cache", type=Path, help="A folder of your own, to keep imputations in.")
    args = parser.parse_args()
    for name in args.scenarios:
        scenario = find_scenario(*name.split("/")).varied(None, args.imputations)
        print(f"\n{name}: {args.samples} samples, {args.imputations} {args.imputer} imputations")
        studies[args.study](scenario, args)


if __name__ == "__main__":
    main()
