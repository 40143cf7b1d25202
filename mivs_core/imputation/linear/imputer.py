"""Run the chains, and say what they had to work around."""

from functools import partial

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import quoted
from mivs_core.imputation.draws import MOST_PREDICTORS, Draws, Incomplete, chain_summary
from mivs_core.imputation.linear.chain import Chain, Layout
from mivs_core.imputation.linear.cluster_level import redraw_cluster_level
from mivs_core.imputation.passes import restricted_pass, restricted_variables
from mivs_core.runtime.work import Work

_REMEDIES = {
    "shrunk": "There are few observed rows for so many predictors, so the models that impute {} "
    "were shrunk to keep them stable (a ridge prior). That needs no action.",
    "screened": f"Only the {MOST_PREDICTORS} most correlated columns, and the outcome if it was "
    "named, were used to impute each of {}.",
    "aliased": "Some predictors coincide, or are constant, in the rows where {} is observed. The "
    "redundant ones were left out of that imputation model.",
    "determined": "Other variables determine {} exactly. Where they are missing together, their "
    "imputations barely move from random starting values; leave one of them out.",
    "separated": "The levels of {} can be predicted almost perfectly; a little shrinkage (a weak "
    "prior) kept that imputation model stable.",
    "rare": "A level of {} is observed in fewer than 5 rows; a little shrinkage (a weak "
    "prior) steadies its imputation.",
    "linearised": "A multinomial model for {} would be too large, so each level's chance was "
    "estimated by linear regression.",
}


def linear_draws(
    data: Incomplete, imputations: int, iterations: int, seed: int, work: Work
) -> Draws:
    missing, layout, restricted = np.isnan(data.values), Layout(data), restricted_variables(data)
    places = np.flatnonzero(missing)

    def run(number: int) -> tuple[Floats, Floats, set[tuple[str, int]]]:
        rng = np.random.default_rng([seed, 0, number])
        chain, trace = Chain(layout, rng, data.random_start(rng)), []

        def one_pass(part: Incomplete, completed: Floats) -> Floats:
            own = Chain(Layout(part), rng, redraw_cluster_level(part, completed, rng))
            own.iterate()
            # A gate or a group is constant in the rows of such a model, which needs no remark.
            chain.remedies |= own.remedies - {("aliased", j) for j in restricted}
            return own.values

        for _ in range(iterations):
            work.check()
            if restricted:
                chain.values = restricted_pass(data, chain.values, one_pass, rng)
            else:
                if data.cluster_level:
                    chain.move_to(redraw_cluster_level(data, chain.values, rng))
                chain.iterate()
            trace.append(chain.values.take(places))
        return trace[-1], chain_summary(np.array(trace), missing), chain.remedies

    tasks = [partial(run, number) for number in range(imputations)]
    cells, traces, remedies = zip(*work.fan_out(tasks, "Imputing"), strict=True)
    used = sorted(set().union(*remedies))
    warnings = [
        Notice(f"imputer-{remedy}", sentence.format(quoted(names)), variables=names)
        for remedy, sentence in _REMEDIES.items()
        if (names := [data.names[variable] for kind, variable in used if kind == remedy])
    ]
    return Draws(np.array(cells), np.array(traces), tuple(warnings))
