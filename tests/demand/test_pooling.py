"""The hierarchy's message passing, against the same model solved as one dense normal."""

import numpy as np

from shelfwise.models.demand.effects import _regress
from shelfwise.models.demand.pooling import Belief, Regression


def test_passing_evidence_up_and_down_equals_the_joint_posterior():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(4, 9, 2)), rng.normal(size=(4, 9))
    above, within = np.array([2.0, 0.5]), np.array([0.3, 0.1])
    rows, group = Regression(x.swapaxes(1, 2) @ x, np.einsum("rtf,rt->rf", x, y)), np.zeros(4, int)
    parent = rows.for_the_parent(within).summed(group).given(Belief(*np.zeros((2, 1, 2))), above)
    found = rows.given(parent.at(group), within)

    prior = np.kron(np.ones((4, 4)), np.diag(above)) + np.kron(np.eye(4), np.diag(within))
    design = np.einsum("rs,rtf->rtsf", np.eye(4), x).reshape(36, 8)
    covariance = np.linalg.inv(np.linalg.inv(prior) + design.T @ design)
    np.testing.assert_allclose(found.mean.ravel(), covariance @ design.T @ y.ravel())
    np.testing.assert_allclose(found.variance.ravel(), np.diag(covariance), rtol=0.05)


def test_filtering_the_features_equals_generalised_least_squares():
    x, drift, opening = np.random.default_rng(0).normal(size=40), 0.2, 5.0
    doubt, gain, precision = opening, [], []
    for _ in x:
        gain.append(doubt / (doubt + 1))
        precision.append(1 / (doubt + 1))
        doubt = doubt * (1 - gain[-1]) + drift
    column = np.array([gain, precision])[..., None]
    found, _ = _regress([x[:, None]], *column, score=column[1])

    periods = np.arange(len(x))
    covariance = np.eye(len(x)) + opening + drift * np.minimum.outer(periods, periods)
    np.testing.assert_allclose(found.gram.item(), x @ np.linalg.solve(covariance, x))
