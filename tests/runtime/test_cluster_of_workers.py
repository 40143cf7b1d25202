import json

import pandas as pd
import pytest
from click.testing import CliRunner
from distributed import LocalCluster

from mivs_core.cli import main
from mivs_core.data.table import table_from
from mivs_core.pipeline.analysis import make_plan, run_analysis
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.runtime.work import Work
from mivs_core.studies.sensitivity.factors import settings
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.validation.bootstrap import run_bootstrap
from tests.samples import analyse, complete_table, with_missing

TABLE = table_from(with_missing(complete_table()))
QUICK = {"imputer": "linear", "imputations": 3}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster


@pytest.fixture
def work(cluster):
    """Checks afterwards that the cluster was really used."""
    before = cluster.scheduler.n_tasks
    yield Work(1, scheduler=cluster.scheduler_address)
    assert cluster.scheduler.n_tasks > before + 1


def test_mirl(work):
    plan = make_plan(
        TABLE, Recipe(outcome="y", imputation=QUICK, method="mirl", options={"resamples": 40})
    )
    there, here = (run_analysis(plan, each).selection for each in (work, Work(1)))
    assert (there.selection_probability, there.penalized) == (
        here.selection_probability,
        here.penalized,
    )


def test_a_grid(work):
    analysis = analyse(TABLE, imputation=QUICK)
    planned = settings(
        analysis.plan, {"method": ["salasso"], "imputations": [2, 5], "fold_seed": [2]}
    )
    there, here = (run_grid(analysis, planned, each).cells for each in (work, Work(1)))
    assert len(there) == 6 and all(
        a.pooled.equals(b.pooled) for a, b in zip(there, here, strict=True)
    )


def test_a_simulation_from_the_command_line(work):
    words = ["simulate", "chen-wang-2013", "--reps", "6", "--json"]
    there, here = (
        CliRunner().invoke(main, words + more) for more in (["--scheduler", work.scheduler], [])
    )
    assert json.loads(there.stdout) == json.loads(here.stdout)


def test_a_bootstrap_that_loses_a_worker_half_way(cluster, work):
    analysis, options, lost = analyse(TABLE, imputation=QUICK), BootstrapOptions(resamples=300), []

    def lose_one(fraction, _):
        if fraction > 0.4 and not lost:
            lost.append(next(iter(cluster.workers.values())).process.process)
            cluster.sync(lost[0].kill)

    there = run_bootstrap(analysis, options, Work(1, lose_one, scheduler=work.scheduler))
    assert lost and not lost[0].is_alive()
    here = run_bootstrap(analysis, options, Work(1))
    pd.testing.assert_frame_equal(there.details, here.details, check_exact=True)


def test_a_wrong_address_is_named():
    result = CliRunner().invoke(main, ["--scheduler", "nonsense://", "--no-browser"])
    assert result.exit_code == 2 and "Cannot reach a Dask scheduler" in result.stderr
