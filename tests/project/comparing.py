"""Whether two projects hold the same."""

from dataclasses import fields, is_dataclass, replace

import numpy as np
import pandas as pd
import pytest

from mivs_core.pipeline.analysis import Plan
from mivs_core.project.files import DataFile, open_project, project_bytes
from mivs_core.selection.mirl.resample import Resampler
from mivs_core.selection.path import PenaltyPath
from mivs_core.selection.vote import Votes


def reopened(project):
    return open_project(DataFile("a.mivs", project_bytes(project)))


def _identified(evidence):
    """A kept category has a column for every level, so rounding decides its share of the intercept.

    The linear predictors do not depend on that.
    """
    x = evidence.design.x[0]
    if isinstance(evidence, Votes):
        return replace(evidence, intercept=evidence.intercept + x @ evidence.slopes, slopes=None)

    def fitted(points):
        eta = points and points.intercepts[:, None] + points.slopes @ x.T
        return points and replace(points, intercepts=eta, slopes=None)

    return replace(evidence, grid=fitted(evidence.grid), off_grid=fitted(evidence.off_grid))


def assert_same(one, other, path="project", tolerance=0.0):
    """Every number and text; without a tolerance, to the last digit."""
    if tolerance and isinstance(one, PenaltyPath | Votes):
        one, other = _identified(one), _identified(other)
    if isinstance(one, Plan):
        assert one.recipe.changed(bootstrap=None) == other.recipe.changed(bootstrap=None), path
    elif isinstance(one, pd.DataFrame):
        plain = [each.reset_index(drop=True).astype(object) for each in (one, other)]
        close = {"rtol": tolerance, "atol": tolerance} if tolerance else {"check_exact": True}
        frames = (each.where(each.notna(), None) for each in plain)
        pd.testing.assert_frame_equal(*frames, check_column_type=False, obj=path, **close)
    elif isinstance(one, np.ndarray):
        np.testing.assert_allclose(one, other, tolerance, tolerance, err_msg=path, strict=True)
    elif is_dataclass(one):
        for name in {field.name for field in fields(one)} - {"versions"}:
            assert_same(getattr(one, name), getattr(other, name), f"{path}.{name}", tolerance)
    elif isinstance(one, list | tuple | dict):
        assert type(one) is type(other) and len(one) == len(other), path
        pairs = (one.items(), other.items()) if isinstance(one, dict) else (one, other)
        for a, b in zip(*pairs, strict=True):
            assert_same(a, b, f"{path}[]", tolerance)
    elif isinstance(one, float):
        assert other == pytest.approx(one, tolerance, tolerance, nan_ok=True), path
    elif not isinstance(one, Resampler):
        assert one == other, path
