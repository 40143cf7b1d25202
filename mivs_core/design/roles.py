"""Which column plays which part in an analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices
from mivs_core._utils.wording import quoted
from mivs_core.data.clusters import Clusters, find_clusters
from mivs_core.data.imputed import Source
from mivs_core.data.survey import Survey
from mivs_core.data.survey_rows import replicate_weights
from mivs_core.design.cluster_checks import check_clustered_model, cluster_cautions, is_mixed
from mivs_core.design.column_notes import coding_notes, left_out_notes, unusable_reason
from mivs_core.design.follow_up_checks import follow_up_cautions
from mivs_core.design.imputation_checks import imputation_cautions
from mivs_core.design.outcome_checks import outcome_cautions
from mivs_core.design.response import bound_family
from mivs_core.design.skip_checks import gate_product_cautions, gate_products
from mivs_core.design.survey_checks import replicate_notes, survey_cautions
from mivs_core.families.family import Family

_GATE = "the gate of a skipped question"


@dataclass(frozen=True)
class Roles:
    """Names in column order. `predictors` includes `keep`; `auxiliary` only helps to impute."""

    family: Family  # bound to the observed outcomes
    predictors: tuple[str, ...]
    keep: tuple[str, ...] = ()
    auxiliary: tuple[str, ...] = ()
    left_out: Notices = ()  # notes on columns that could not be predictors
    cautions: Notices = ()  # what makes the results doubtful
    clusters: Clusters | None = None
    survey: Survey | None = None

    @property
    def outcome(self) -> str:
        return self.family.response.outcome.name

    @property
    def warnings(self) -> Notices:
        return (*self.left_out, *self.cautions)

    @property
    def modelled(self) -> tuple[str, ...]:
        return (self.outcome, *self.predictors)


def assign_roles(
    source: Source,
    outcome: str | None,
    predictors: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    keep: Sequence[str] = (),
    auxiliary: Sequence[str] = (),
    allow_empty: bool = False,
    cluster: str | None = None,
    slopes: Sequence[str] = (),
    family: str | None = None,
    response_columns: Mapping[str, str] | None = None,
    cluster_model: str | None = None,
    survey: Survey | None = None,
) -> Roles:
    """Check the user's lists. Without `predictors`, every other usable column is one."""
    if outcome is None:
        raise MivsError("No outcome is chosen. Name the column that you want to explain.")
    if survey and cluster is not None:
        raise MivsError(
            "A survey design cannot be combined with a cluster column. Name the clusters as the "
            "survey's PSUs instead, whose errors allow for them."
        )
    design_columns = {f"survey {r}": n for r, n in survey.columns.named.items()} if survey else {}
    role_columns = {**(response_columns or {}), **design_columns}
    for role, name in role_columns.items():
        own = design_columns if role in design_columns else response_columns or {}
        others = [n for r, n in own.items() if r != role]
        others += [v.name for v in source.codebook if v.knots]
        others += [outcome, str(cluster), *(predictors or ()), *keep, *auxiliary, *slopes]
        others += [parent for variable in source.codebook for parent in variable.parents]
        _check_no_overlap(f"the '{role}'", [name], "in the model another way", others)
        exclude = [*exclude, name]
    bound = checked_outcome(source, outcome, family, response_columns)
    bound = bound.with_weights(survey.weights) if survey else bound
    in_order = source.codebook.in_order
    clusters = _checked_clusters(source, bound, cluster, in_order(slopes), cluster_model)
    if cluster is not None:
        _check_no_overlap("the cluster", [cluster], "a predictor", [*(predictors or ()), *keep])
        _check_no_overlap("the cluster", [cluster], "for imputation only", auxiliary)
        _check_no_overlap("a random slope", slopes, "left out", [*exclude, *auxiliary])
        exclude, keep = [*exclude, cluster], [*keep, *slopes]
    products = [v for v in source.codebook if v.parents and v.usable and v.name not in exclude]
    _check_no_overlap(
        "the cluster", [str(cluster)], "in an interaction", [p for v in products for p in v.parents]
    )
    # An interaction only means something beside its main effects.
    keep = [*keep, *(parent for product in products for parent in product.parents)]
    # Selecting among the products of several levels would depend on the reference level.
    keep += [v.name for v in products if any(len(source.codebook[p].levels) > 2 for p in v.parents)]
    keep += gate_products(source.codebook, products)
    if predictors is not None:
        predictors = [*predictors, *(product.name for product in products)]
    exclude, keep, auxiliary = in_order(exclude), in_order(keep), in_order(auxiliary)
    named = in_order([*(predictors or ()), *keep])
    _check_no_overlap("the outcome", [outcome], "a predictor", named)
    _check_no_overlap("the outcome", [outcome], "left out", [*exclude, *auxiliary])
    _check_no_overlap("always kept", keep, "left out", exclude)
    _check_no_overlap("a predictor", named, "for imputation only", auxiliary)
    _check_no_overlap("left out", exclude, "used for imputation", auxiliary)

    chosen = [name for name in named if name not in exclude]
    for name in (*chosen, *auxiliary):
        if reason := unusable_reason(source, source.codebook[name]):
            raise MivsError(
                f"'{name}' cannot be used: {reason}. Leave it out, or correct its type or values."
            )
    warnings = []
    if predictors is None:
        replicates = [n for n in replicate_weights(source) if n not in (outcome, *exclude, *keep)]
        taken = {outcome, *exclude, *auxiliary, *replicates}
        rest = [variable for variable in source.codebook if variable.name not in taken]
        chosen = [variable.name for variable in rest if not unusable_reason(source, variable)]
        warnings = [*left_out_notes(source, rest), *replicate_notes(replicates)]
    if not chosen and not allow_empty:
        raise MivsError(
            f"There are no predictors for '{outcome}'. At least one other numeric, binary or "
            f"categorical column must be a predictor. {' '.join(warnings)}".strip()
        )
    if source.codebook[outcome].skips:
        raise MivsError(
            f"'{outcome}' is the outcome, so it cannot be set where it does not apply. Filter "
            "those rows out instead."
        )
    # Without its gate, the value that a skipped question takes would drive the result.
    gates, helping = (_gates(source, names) for names in (chosen, auxiliary))
    taken_by = {f"the '{role}'": [name] for role, name in role_columns.items()}
    taken_by |= {"the outcome or cluster": [outcome, str(cluster)], "left out": exclude}
    for role, names in taken_by.items():
        _check_no_overlap(_GATE, [*gates, *helping], role, names)
    _check_no_overlap(_GATE, gates, "for imputation only", auxiliary)
    chosen, keep = in_order([*chosen, *gates]), in_order([*keep, *gates])
    auxiliary = in_order([*auxiliary, *(name for name in helping if name not in chosen)])
    warnings += coding_notes(source, chosen)
    modelled = [outcome, *chosen]
    cautions = [
        *imputation_cautions(source, modelled, keep),
        *gate_product_cautions(source.codebook, products),
        *cluster_cautions(source, clusters, modelled),
        *follow_up_cautions(source, bound, response_columns or {}, chosen),
        *outcome_cautions(source, bound),
        *survey_cautions(source, survey, modelled),
    ]
    return Roles(
        bound,
        tuple(chosen),
        tuple(keep),
        tuple(auxiliary),
        tuple(warnings),
        tuple(cautions),
        clusters,
        survey,
    )


def _gates(source: Source, names: Sequence[str]) -> list[str]:
    gates = [gate for name in names for gate in source.codebook[name].with_gates[1:]]
    for gate in gates:
        if reason := unusable_reason(source, source.codebook[gate]):
            raise MivsError(f"'{gate}' cannot be {_GATE}: {reason}.")
    return gates


def _checked_clusters(
    source: Source, family: Family, cluster: str | None, slopes: list[str], model: str | None
) -> Clusters | None:
    if cluster is None:
        if slopes:
            raise MivsError("Random slopes need clusters. Name the cluster column, or drop them.")
        if model is not None:
            raise MivsError("A cluster model needs clusters. Name the cluster column, or drop it.")
        return None
    _check_no_overlap("the outcome", [family.response.outcome.name], "the cluster", [cluster])
    clusters = replace(find_clusters(source, cluster, tuple(slopes)), mixed=is_mixed(family, model))
    check_clustered_model(source, clusters, family)
    return clusters


def checked_outcome(
    source: Source, name: str, family: str | None = None, columns: Mapping[str, str] | None = None
) -> Family:
    bound = bound_family(source, name, family, columns or {})
    if reason := unusable_reason(source, source.codebook[name]):
        raise MivsError(
            f"'{name}' cannot be the outcome: {reason}. Choose another outcome, or correct its "
            "type or values."
        )
    return bound


def _check_no_overlap(role: str, names: Sequence[str], other: str, others: Sequence[str]) -> None:
    if both := [name for name in names if name in others]:
        raise MivsError(f"{quoted(both)} cannot be both {role} and {other}. Give it one role.")
