"""How to read each figure and table, for the pages and the report alike."""

from mivs_core.reporting.figures.path import MOST_LABELS
from mivs_core.reporting.figures.ranking import MOST_BARS
from mivs_core.reporting.probabilities import has_losses
from mivs_core.selection.mirl.method import Ranking
from mivs_core.selection.path import PenaltyPath
from mivs_core.selection.pooled.evidence import PooledLasso

RANKING_CAVEAT = "The probability is a ranking, not the chance that an effect is real."
STABILITY = "A variable's probability is the top of its line. Real effects rise early."
THRESHOLD = "◆ is the highest threshold within one standard error (dotted) of the best."
VOTES = (
    "A tick means that the imputation picked the variable; grey ticks fall short of the votes "
    "needed. A patchy row depends on the imputed values, and on how many votes are asked for. "
    "In a long list, the variables with the fewest votes are not shown."
)
SELECTION_AND_PROBABILITY = (
    "The selection is the one best model at the chosen strictness, while a probability averages "
    "over all plausible models and ignores the strictness, so a borderline variable, or one with a "
    "close substitute, can be selected below 0.5 or left out above it."
)
CRITERION = (
    "Each point adds the next variable. The curve falls when its evidence outweighs the charge for "
    "a larger model, and the strictness sets that charge."
)
_DOTTED = "A dotted line is the overall size of a variable with several terms, which has no sign."
TICKS = "A tick means selected. In a long list, the variables with the fewest ticks are not shown."


def path(fitted: PenaltyPath) -> str:
    parts = [
        "Each line is a variable's coefficient; those selected at the dashed line are coloured."
    ]
    if fitted.grid.sizes.shape[1] > 1:
        among = "subsets" if fitted.remark else "imputations"
        parts.append(f"Shading spans its values in the separate {among}.")
    if (fitted.design.terms.counts > 1).any():
        parts.append(_DOTTED)
    if fitted.grid.active.any(axis=0).sum() > MOST_LABELS:
        parts.append("Not every line is named.")
    if fitted.gamma is not None:
        parts.append("Variables that the method's first fit dropped rarely enter at any λ.")
    parts.append("On the curve below, lower is better, and ◆ is the rule's choice.")
    if fitted.curve.errors is not None:
        parts.append(
            "Its band is one standard error. The curve only serves tuning: it flatters how well "
            "the model would predict new data."
        )
    return " ".join(parts)


def ranking(ranked: Ranking) -> str:
    candidates = len(ranked.candidates)
    return (
        "Read the order and the gaps, more than the values. Each resample sees half the variables, "
        "so on pure noise the top one often scores 1, and when all are strong each scores about "
        "0.5. Whiskers show one Monte Carlo error. ◇ is how often a variable was chosen at a "
        "resample's own cross-validated λ, a stricter measure."
    ) + (
        f" Only the top of the {candidates} candidates is shown." if candidates > MOST_BARS else ""
    )


def probabilities(fitted: PooledLasso) -> str:
    parts = [
        "A bar is the probability that the variable belongs in the model, and ✓ marks those "
        "selected. Above 0.9 is strong evidence. Lower down, trust the order more than the "
        "values: a weak but real effect can score low."
    ]
    if has_losses(fitted):
        parts.append(
            "On the right is the share of the information on its effect that was lost to missing "
            "values, its own or other variables'."
        )
    if fitted.steps.candidates > MOST_BARS:
        parts.append(f"Only the top of the {fitted.steps.candidates:,} candidates is shown.")
    return " ".join(parts)


def quadratic_path(fitted: PooledLasso) -> str:
    has_several = (fitted.design.terms.counts * len(fitted.design.family.equations) > 1).any()
    return (
        "As the penalty λ weakens, variables leave zero, those with the best evidence first. The "
        "selected ones are coloured. A redundant variable is passed over, and a latecomer that "
        "clearly improves the model is moved up."
    ) + (f" {_DOTTED}" if has_several else "")
