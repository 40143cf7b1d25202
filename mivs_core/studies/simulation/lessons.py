"""Short lessons: a few sentences, one control, a live figure, and a question."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from mivs_core._utils.wording import count, listing
from mivs_core.reporting.figures.grids import vote_figure
from mivs_core.reporting.figures.ranking import ranking_figure
from mivs_core.reporting.numbers import percent
from mivs_core.selection.mirl.method import Ranking
from mivs_core.selection.vote import Votes
from mivs_core.studies.simulation import experiments, figures
from mivs_core.studies.simulation.playground import Playground
from mivs_core.studies.simulation.scenario import Contender

Shown = tuple[go.Figure, str]  # the figure, and what it shows this time


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    text: str
    control: str
    values: tuple[float, ...]
    start: float
    run: Callable[[float, int], Shown]  # from the control's value and a seed
    question: str
    answer: str
    source: str


def _power(missing: float, seed: int) -> Shown:
    simulation = experiments.lost_power(missing, seed)
    found = simulation.results.set_index(["method", "metric"])["value"]
    sentence = (
        f"About {percent((1 - missing) ** 6)} of the rows are complete. Over {simulation.reps} "
        f"samples, MI-LASSO finds {percent(found['mi-lasso', 'sensitivity'])} of the real "
        f"predictors, and complete cases {percent(found['complete-case', 'sensitivity'])}."
    )
    figure = figures.metrics_figure(simulation, ("sensitivity", "specificity"))
    return figure, " ".join([sentence, *simulation.warnings])


def _disagreement(missing: float, seed: int) -> Shown:
    design = Playground(n=100, p=12, missing=missing, signal=0.4, mechanism="mcar")
    (analysis,) = experiments.one_sample(design, seed, Contender("vote", "vote", {"tuning": "bic"}))
    votes = analysis.evidence
    assert isinstance(votes, Votes)
    models = len({tuple(ballot) for ballot in votes.ballots})
    sentence = f"The 10 imputations give {count(models, 'different model')}. x1 to x5 are real."
    return vote_figure(votes, analysis.selection), sentence


def _stacking(missing: float, seed: int) -> Shown:
    contenders = (Contender(name, name, {"tuning": "bic"}) for name in ("slasso", "glasso"))
    stacked, grouped = experiments.one_sample(
        Playground(n=150, p=8, missing=missing), seed, *contenders
    )
    one, other = (listing(each.selection.selected, 8) or "nothing" for each in (stacked, grouped))
    sentence = f"Stacking selects {one}; grouping selects {other}. x1 to x5 are real."
    return figures.stacked_against_grouped_figure(stacked, grouped), sentence


def _probabilities(signal: float, seed: int) -> Shown:
    mirl = Contender("mirl", "mirl", {"threshold": 0.8})
    (analysis,) = experiments.one_sample(Playground(n=150, p=16, signal=signal), seed, mirl)
    ranking = analysis.evidence
    assert isinstance(ranking, Ranking)
    top, chance = ranking.candidates[ranking.order[0]], ranking.stability.probabilities.max()
    truth = "x1 to x5 are real" if signal else "No variable is real"
    return ranking_figure(
        ranking, analysis.selection
    ), f"{truth}. At the top is {top}, with {chance:.2f}."


def _imputed_noise(missing: float, seed: int) -> Shown:
    shares = experiments.noise_let_in(missing, seed)
    found = shares.groupby(["method", "kind"])["share"].mean().map(percent)
    incomplete, complete = experiments.INCOMPLETE_NOISE, experiments.COMPLETE_NOISE
    sentence = (
        f"MI-LASSO selects {found['mi-lasso', incomplete]} of the noise that is "
        f"{percent(missing)} missing, and {found['mi-lasso', complete]} of the complete noise. The "
        f"pooled lasso selects {found['pooled-lasso', incomplete]} and "
        f"{found['pooled-lasso', complete]}."
    )
    return figures.shares_selected_figure(shares), sentence


def _coverage(intervals: dict[str, pd.DataFrame], truth: float) -> Shown:
    shares = [f"{name}: {percent(figures.holds(t, truth).mean())}" for name, t in intervals.items()]
    sentence = "95% of the intervals should hold the truth (dashed). "
    luck = f". With {experiments.SAMPLES} samples, anything from 88% up could be 95% and chance."
    return figures.coverage_figure(intervals, truth), sentence + ". ".join(shares) + luck


_SHARES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)
LESSONS = {
    lesson.name: lesson
    for lesson in (
        Lesson(
            "power",
            "Complete cases lose power",
            "Most programs drop every row that has a missing value. A few missing values in "
            "several variables add up, so few rows are left, and real predictors go unnoticed. "
            "Here six of nine predictors have missing values. Sensitivity is the share of real "
            "predictors found; specificity is the share of noise left out.",
            "Share missing in each variable",
            (0.0, 0.05, 0.1, 0.15, 0.2, 0.25),
            0.2,
            _power,
            "The values here go missing by pure chance, so complete cases are unbiased. Why impute "
            "at all?",
            "A row with one missing value still has eight good values. Imputing keeps them, so the "
            "analysis loses only what is really missing.",
            "Chen and Wang (2013)",
        ),
        Lesson(
            "disagreement",
            "Each imputation picks its own variables",
            "Run a lasso in each imputed table, and the tables disagree on the borderline "
            "variables. Rubin's rules cannot pool models that hold different variables, and a vote "
            "needs an arbitrary cut-off.",
            "Share missing in each variable",
            _SHARES,
            0.3,
            _disagreement,
            "x1, x4, x7 and x10 have no missing values. Can the imputations still disagree on "
            "them?",
            "Yes. Whether a variable is needed depends on the others, whose imputed values change. "
            "That is why MIVS's methods select once, across all the imputations.",
            "Chen and Wang (2013)",
        ),
        Lesson(
            "stacking",
            "Stacking against grouping",
            "There are two ways to get one selection. Stacking piles the imputations into one long "
            "table and fits one coefficient for each variable. Grouping gives each imputation its "
            "own coefficients, and sets a variable's to zero all together or not at all.",
            "Share missing in each variable",
            _SHARES,
            0.3,
            _stacking,
            "The stack has ten times the rows. Should its standard errors be that much smaller?",
            "No: the imputations hold the same people. MIVS weighs each subject once, keeps its "
            "rows in one fold, and takes intervals from Rubin's rules, not from the stack.",
            "Du et al. (2022)",
        ),
        Lesson(
            "probabilities",
            "Selection probabilities",
            "MIRL repeats the lasso on hundreds of resamples, each with half of the variables, and "
            "counts how often each one is picked. That ranks the predictors instead of giving one "
            "yes or no.",
            "Signal",
            (0.0, 0.1, 0.2, 0.3, 0.5, 1.0),
            0.5,
            _probabilities,
            "Set the signal to 0. Does a probability near 1 prove an effect?",
            "No. Some variable always leads, even in pure noise. The probability only ranks; the "
            "threshold, which MIVS cross-validates unless you set it, decides what is selected.",
            "Liu et al. (2016)",
        ),
        Lesson(
            "intervals",
            "Intervals after selection are too narrow",
            "An ordinary interval assumes that the model was fixed beforehand. A weak effect is "
            "selected only when it happens to look large, and otherwise is reported as exactly 0. "
            "Each line is the same predictor's interval in another sample.",
            "True effect",
            (0.05, 0.1, 0.2, 0.3, 0.4, 0.6),
            0.2,
            lambda effect, seed: _coverage(
                experiments.intervals_after_selection(effect, seed), effect
            ),
            "For which effects does selection do no harm, and what helps for the others?",
            "Strong effects are always selected, so their intervals hold. For the others, "
            "bootstrap the imputation and the selection together: that is one button on Results.",
            "Liu et al. (2019)",
        ),
        Lesson(
            "clusters",
            "Clustered rows",
            "Pupils in one school resemble each other, so 300 pupils in 20 schools say less than "
            "300 strangers would. Here a property of the school has no effect at all, and each "
            "line is "
            "its interval in another sample.",
            "Intraclass correlation",
            (0.0, 0.02, 0.05, 0.1, 0.2, 0.4),
            0.2,
            lambda icc, seed: _coverage(experiments.intervals_in_clusters(icc, seed), 0.0),
            "An intraclass correlation of 0.05 sounds negligible. Is it?",
            "Not for a property of the cluster. With 15 rows in each, its variance is 1 + 14 × "
            "0.05 = 1.7 times what an ordinary regression reports. Name the cluster on the Data "
            "page.",
            "Marino et al. (2017)",
        ),
        Lesson(
            "imputed-noise",
            "Imputed values are not evidence",
            "By chance, a useless variable is a little related to the outcome in the rows where it "
            "was measured. Imputing copies that accident into the other rows, and a method that "
            "takes imputed values for real ones then sees it confirmed. Here 4 of 16 predictors "
            "are real, and half of the noise has missing values. Raise the share missing, and "
            "watch the noise get in.",
            "Share missing in six noise variables",
            (0.0, 0.2, 0.4, 0.6, 0.7),
            0.6,
            _imputed_noise,
            "Would more imputations keep the noise out?",
            "No: every imputation inherits the same accident. What helps is to count how much the "
            "imputations disagree, as Rubin's rules do. The pooled lasso selects on that, at the "
            "price of missing a weak real predictor more often.",
            "Rubin (1987)",
        ),
    )
}
