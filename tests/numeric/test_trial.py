import numpy as np
import pytest
from scipy.linalg import expm

from patchsweep.lattice.medium import Medium
from patchsweep.numeric.trial import SolvedDomain

RANDOM, X = np.random.default_rng(0), np.arange(240)
MEDIA = {
    "strong noise": RANDOM.lognormal(0, 3, 240),
    "beds": np.where(X < 120, 1e4, 1.0),
    "barriers": np.where(X % 97 == 5, 1e-6, 1.0),
    "two phases": np.where(RANDOM.random((12, 20)) < 0.5, 1e4, 1.0),
}


@pytest.mark.parametrize("name", MEDIA)
def test_a_rough_trial_follows_the_dense_exponential_to_five_digits(name):
    medium = Medium(MEDIA[name])
    domain, points = SolvedDomain(medium, is_rough=True), X.reshape(MEDIA[name].shape)
    M = np.zeros((240, 240))
    for axis, bonds in enumerate(medium.bonds):
        rises = np.eye(240)[np.roll(points, -1, -1 - axis).ravel()] - np.eye(240)
        M -= rises.T @ (bonds.reshape(-1, 1) * rises)
    for time in (domain.time, *domain.early_times):
        frame = expm(time / 10 * M)
        for wave in domain.waves(time):
            expected = [np.linalg.matrix_power(frame, k) @ wave[0] for k in range(11)]
            assert abs(wave - expected).max() < 1e-5
