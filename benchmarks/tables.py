"""Made-up tables of any size."""

import numpy as np
import pandas as pd


def incomplete_table(rows: int, predictors: int, incomplete: int, binary: bool) -> pd.DataFrame:
    """Correlated normal predictors, of which five matter. Every second one, up to `incomplete` of
    them, lacks a fifth of its values."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal((rows, predictors)) + 0.5 * rng.standard_normal((rows, 1))
    signal = x[:, :5] @ [1, -1, 0.5, -0.5, 0.25] + rng.logistic(size=rows)
    x[:, : 2 * incomplete : 2][rng.random((rows, incomplete)) < 0.2] = np.nan
    frame = pd.DataFrame(x.round(4)).add_prefix("x")
    return frame.assign(y=(signal > 0).astype(int) if binary else signal.round(4))
