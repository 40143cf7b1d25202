"""What a clustered model cannot take, and what makes its results doubtful."""

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import quoted
from mivs_core.data.clusters import Clusters, cluster_level_variables
from mivs_core.data.imputed import ImputedData, Source, encoded
from mivs_core.families.family import Family

MOST_SLOPES = 4


def is_mixed(family: Family, model: str | None) -> bool:
    """By default, only a continuous outcome gets random effects."""
    if model == "mixed" and not family.has_mixed_model:
        raise MivsError(
            f"MIVS has no mixed model for the family '{family.name}'. Use the cluster model "
            "'cluster-robust', whose errors allow for the clusters."
        )
    return family.least_squares if model is None else model == "mixed"


def check_clustered_model(source: Source, clusters: Clusters, family: Family) -> None:
    codebook, slopes, outcome = source.codebook, list(clusters.slopes), family.response.outcome.name
    if clusters.mixed and cluster_level_variables(source, clusters, [outcome]):
        raise MivsError(
            f"'{outcome}' is the same for all rows of each '{clusters.name}', so rows add nothing "
            "to their clusters. Analyse a table with one row a cluster, or name no cluster."
        )
    if slopes and not family.least_squares:
        raise MivsError(
            f"Random slopes need a continuous outcome, and '{outcome}' is {family.outcome_kind}. "
            "Drop them."
        )
    if slopes and not clusters.mixed:
        raise MivsError("Random slopes need the cluster model 'mixed'. Choose that, or drop them.")
    if curved := [name for name in slopes if codebook[name].knots]:
        raise MivsError(f"{quoted(curved)} cannot have both a spline and a random slope. Drop one.")
    if len(slopes) > MOST_SLOPES:
        raise MivsError(f"At most {MOST_SLOPES} random slopes can be estimated. Drop some.")
    if unfit := [n for n in slopes if len(codebook[n].levels) > 2 or not codebook[n].usable]:
        raise MivsError(f"A random slope needs a numeric or binary variable, not {quoted(unfit)}.")
    if constant := cluster_level_variables(source, clusters, slopes):
        raise MivsError(
            f"{quoted(constant)} cannot have a random slope: it does not vary within clusters."
        )


def cluster_cautions(
    source: Source, clusters: Clusters | None, modelled: list[str]
) -> list[Notice]:
    if clusters is None:
        return []
    notes, missing = [], source.missing[modelled].any()
    missing[[name for name in modelled if name in source.plausible_values]] = False
    uploaded = isinstance(source, ImputedData) and not source.can_be_imputed
    if (
        isinstance(source, ImputedData)
        and uploaded
        and missing.any()
        and source.imputed_within != clusters.name
    ):
        notes += _imputed_without(source, clusters, [name for name in modelled if missing[name]])
    told = source.imputed_for.get("random slopes") if isinstance(source, ImputedData) else None
    unaware = uploaded and told != slopes_told(modelled[0], clusters.slopes)
    if clusters.slopes and unaware and missing[[modelled[0], *clusters.slopes]].any():
        notes.append(
            warning(
                "slopes-imputed",
                "The outcome, or a variable with a random slope, was imputed. Unless the "
                "imputation model had those random slopes, they look more alike than they are. "
                "MIVS's has them if they are named before imputing.",
            )
        )
    return notes


def slopes_told(outcome: str, slopes: tuple[str, ...]) -> str:
    """How imputations record the random slopes that they allowed for."""
    return repr([outcome, *sorted(slopes)])


def _imputed_without(data: ImputedData, clusters: Clusters, incomplete: list[str]) -> list[Notice]:
    if data.imputed_from:
        return [
            warning(
                "clusters-not-imputed",
                f"The imputation model did not know of '{clusters.name}', which makes the clusters "
                "look more alike than they are. Impute again with the cluster named.",
            )
        ]
    broken = [
        name
        for name in cluster_level_variables(data, clusters, incomplete)
        if not all(map(clusters.never_varies, encoded(data, name)))
    ]
    if broken:
        return [
            warning(
                "clusters-not-imputed",
                f"{quoted(broken)} should be constant within clusters, but the imputed values "
                "vary. The imputation model ignored the clusters, and intervals may be too narrow. "
                "Open the original table, and impute here.",
                broken,
            )
        ]
    return [
        warning(
            "clusters-not-imputed",
            f"Unless your imputation model included the clusters of '{clusters.name}', they look "
            "more alike than they are.",
        )
    ]
