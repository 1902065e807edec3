import numpy as np
import pytest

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
    domain, points = SolvedDomain(medium, negligible=1e-4), X.reshape(MEDIA[name].shape)
    M = np.zeros((240, 240))
    for axis, bonds in enumerate(medium.bonds):
        rises = np.eye(240)[np.roll(points, -1, -1 - axis).ravel()] - np.eye(240)
        M -= rises.T @ (bonds.reshape(-1, 1) * rises)
    rates, modes = np.linalg.eigh(M)
    times = np.append(domain.frames, domain.between.times)
    assert times[11] * np.max(medium.bonds) < 1
    for wave in (part.values() for pair in domain.waves for part in pair):
        expected = (np.exp(np.outer(times, rates)) * (wave[0] @ modes)) @ modes.T
        is_skipped = np.isnan(wave[:, 0])
        assert abs(wave - expected)[~is_skipped].max() < 1e-5
        assert abs(wave[0] - expected)[is_skipped].max(initial=0) < 1e-4
