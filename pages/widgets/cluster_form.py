"""Name the cluster column, and see what it implies."""

from functools import partial

import streamlit as st

from mivs_core.data.clusters import cluster_level_variables, likely_clusters
from mivs_core.data.imputed import Source
from mivs_core.design.cluster_checks import MOST_SLOPES
from mivs_core.pipeline.analysis import Plan
from mivs_core.reporting.clusters import clusters_sentences
from pages.state.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.session import once
from pages.widgets.text import literal

_MODELS = {"mixed": "A mixed model", "cluster-robust": "Robust errors"}


def cluster_control(space: Workspace, data: Source) -> None:
    recipe, likely = space.recipe, _likely(data)
    others = [v.name for v in data.codebook if v.name not in likely and not v.parents]
    bound(
        st.selectbox,
        "Cluster",
        "cluster",
        recipe.cluster,
        lambda name: space.use(recipe.with_cluster(name)),
        options=[name for name in (*likely, *others) if name != recipe.outcome],
        format_func=lambda name: (
            data.codebook[name].title + (" (likely)" if name in likely else "")
        ),
        index=None,
        placeholder="None",
        help="The column that says which rows belong together: a school, a centre, or a person "
        "with several visits. Imputation, folds and intervals then allow for it.",
    )


def cluster_view(space: Workspace, plan: Plan) -> None:
    if plan.roles.clusters is None:
        return
    st.markdown(literal(" ".join(once("clusters", plan, partial(clusters_sentences, plan)))))
    codebook, family = plan.data.codebook, plan.roles.family
    if family.has_mixed_model:
        bound(
            st.radio,
            "Allow for the clusters by",
            "cluster_model",
            "mixed" if plan.roles.clusters.mixed else "cluster-robust",
            lambda model: space.change(cluster_model=model, random_slopes=()),
            options=list(_MODELS),
            format_func=_MODELS.__getitem__,
            horizontal=True,
            help=(
                "A mixed model gives effects within a cluster, and the variation between "
                "clusters. Robust errors give effects across clusters, and assume less, but need "
                "about 30 clusters."
            ),
        )
    if not (family.least_squares and plan.roles.clusters.mixed):
        return
    names = [
        n for n in plan.roles.predictors if len(codebook[n].levels) <= 2 and not codebook[n].knots
    ]
    constant = once(
        "constant", plan, partial(cluster_level_variables, plan.data, plan.roles.clusters, names)
    )
    bound(
        st.multiselect,
        "Random slopes",
        "random_slopes",
        list(space.recipe.random_slopes),
        lambda chosen: space.change(random_slopes=chosen),
        options=[name for name in names if name not in constant],
        placeholder="None: only the intercept varies",
        max_selections=MOST_SLOPES,
        help="Variables whose effect may differ from cluster to cluster. They are always kept.",
    )


def _likely(data: Source) -> list[str]:
    return once("likely", data, partial(likely_clusters, data))
