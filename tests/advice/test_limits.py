import numpy as np
import pytest
from flint import fmpq

from patchsweep.advice import predictions
from patchsweep.advice.predictions import advise_periodic
from patchsweep.advice.ranking import Search
from patchsweep.couplings.buffer.closed_forms import relative_errors
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.errors import InputError
from patchsweep.lattice.medium import Medium


def test_exact_geometries_are_found_past_the_search_limit():
    assert advise_periodic((301,), Search(310)).candidates[0].geometry == Buffered(301, 0)
    best = advise_periodic((301,), Search(200)).candidates[0]
    assert (best.geometry, best.error) == (Buffered(151, 150), 0)


@pytest.mark.parametrize("barrier", [1, 1e15])
def test_a_long_sample_is_summed_over_all_its_blocks(barrier):
    rho = np.random.default_rng(0).uniform(1, 9, 37)
    rho[5] *= barrier
    whole = relative_errors(np.tile(rho, 300), 25)
    assert whole == pytest.approx(relative_errors(rho, 25), rel=1e-11, abs=0)


def test_a_long_file_is_refused_before_it_is_read_exactly(tmp_path, monkeypatch, refused):
    np.save(tmp_path / "long.npy", np.random.default_rng(0).lognormal(size=200_000))
    monkeypatch.setattr("patchsweep.inputs.medium.read_period", None)
    assert "past the limit of 90" in refused("recommend", "--kappa", "long.npy", "--max-n", 91)


def test_too_much_work_is_refused_with_the_widest_patch_that_is_not(monkeypatch):
    kappa = tuple(map(fmpq, range(1, 11)))
    monkeypatch.setattr(predictions, "MAX_WORK", 10 * (1 + 4 + 9))
    with pytest.raises(InputError, match="--max-n: 9 is past the limit of 3 for a period of 10"):
        predictions.advise_measured(Medium(kappa), Search(9))
    assert len(predictions.advise_measured(Medium(kappa), Search(3)).candidates) == 6
