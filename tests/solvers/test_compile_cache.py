import os
import shutil
import subprocess
import sys

import pytest

from tests.samples import ROOT

PROBE = """
import numpy as np
from mivs_core.solvers.cholesky import solve_in_place
solve_in_place(np.eye(2), np.ones(2))
print(solve_in_place.stats.cache_path, len(solve_in_place.stats.cache_hits))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it names Linux's cache folder")
def test_the_cache_moves_to_the_users_folder_where_the_packages_cannot_be_written(tmp_path):
    shutil.copytree(
        ROOT / "mivs_core", tmp_path / "mivs_core", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the folder's place stops every user, even one who may ignore permissions.
    (tmp_path / "mivs_core" / "solvers" / "__pycache__").touch()
    env = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "own"), "NUMBA_CACHE_DIR": ""}
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", PROBE], cwd=tmp_path, env=env, text=True
        ).split()
        for _ in range(2)
    )
    assert first[0].startswith(str(tmp_path / "own")) and (first[1], second[1]) == ("0", "1")
