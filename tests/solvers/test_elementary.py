import numpy as np
from scipy.special import expit

from mivs_core.families.binomial import Binomial
from mivs_core.solvers.losses import Likelihood


def logistic(eta):
    """For one row whose outcome is 0."""
    likelihood = Likelihood(Binomial.loss, np.zeros((1, 1, 1)), np.ones(1), np.zeros(1), False)
    loss, gradient, _ = likelihood.derivatives(np.array([eta]))
    return loss, gradient[0]


def test_the_logistic_loss_agrees_with_the_libraries_to_rounding():
    etas = np.concatenate([np.linspace(-40, 40, 4001), [-699, -300, 1e-300, 800, 1e9]])
    expected = np.column_stack([np.logaddexp(0, etas), expit(etas)])
    np.testing.assert_allclose([logistic(eta) for eta in etas], expected, rtol=2e-15)


def test_the_logistic_loss_of_nan_is_nan():
    assert np.isnan(logistic(np.nan)).all()
