"""The closure of a patch, on a periodic cell and on a window of a sample."""

import numpy as np
import pytest

from patchsweep.api.closure import derive_closure
from patchsweep.errors import InputError, RunError
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.tensor import effective_tensor
from patchsweep.numeric.placements import window_closures
from patchsweep.patches.ensemble import Ensemble
from tests.field_media import geometry, lognormal, reference, tensor_error, two_phase
from tests.field_oracle import Plain

SCHEMES = [
    *((5, b, ensemble) for b in (0, 1) for ensemble in Ensemble),
    *((9, b, ensemble) for b in (0, 2, 3) for ensemble in ("single", "mirror")),
    (3, 0, "full"),
    (3, None, "single"),
    (6, None, "single"),
    (7, None, "translations"),
]


def closure(cells, width, b, ensemble, size=(1.0, 1.0)):
    patch = geometry(width, b)
    return patch.field_closures(Medium(np.array(cells), size))(patch, Ensemble(ensemble))


@pytest.mark.parametrize("case", reference("plane"))
def test_reference_values(case):
    scheme = case["cells"], case["width"], case["b"], case["ensemble"]
    D1, D2 = closure(*scheme)
    assert pytest.approx(case["D1"], abs=1e-13) == D1
    assert tensor_error(D2, case["D2"]) < 1e-13


@pytest.mark.parametrize(("width", "b", "ensemble"), SCHEMES)
def test_every_scheme_against_the_plain_matrix(width, b, ensemble):
    scheme = lognormal(3, 2) if width < 9 else lognormal(5, 7), width, b, ensemble, (2.0, 0.5)
    (D1, D2), (plain_D1, plain_D2) = closure(*scheme), Plain.patch(*scheme).closure()
    assert pytest.approx(plain_D1, abs=1e-12) == D1
    assert tensor_error(D2, plain_D2) < 1e-12


@pytest.mark.parametrize("ensemble", ["single", "mirror"])
@pytest.mark.parametrize("b", range(4))
@pytest.mark.parametrize("contrast", [1e6, 1e-6, 1e9])
def test_strong_contrast_against_extended_precision(contrast, b, ensemble):
    scheme = two_phase(9, 9, contrast, seed=b), 9, b, ensemble
    (D1, D2), (plain_D1, plain_D2) = closure(*scheme), Plain.patch(*scheme).closure()
    assert pytest.approx(plain_D1, abs=1e-10 * abs(plain_D2).max()) == D1
    assert tensor_error(D2, plain_D2) < 1e-10


@pytest.mark.parametrize(("width", "b", "ensemble"), [*SCHEMES, (41, 11, "single")])
def test_a_uniform_field_is_exact_to_rounding(width, b, ensemble):
    D1, D2 = closure(np.full((2, 3), 4e-15), width, b, ensemble, (25.0, 2.5))
    assert abs(D1).max() < 1e-27
    assert tensor_error(D2, 4e-15 * np.eye(2)) < 1e-12


def test_an_ensemble_spoils_an_ideal_geometry():
    cells = lognormal(3, 3)
    lattice = effective_tensor(Medium(cells))
    errors = {name: tensor_error(closure(cells, 9, 1, name).D2, lattice) for name in Ensemble}
    assert errors.pop("single") < 1e-13
    assert min(errors.values()) > 1e-4


@pytest.mark.parametrize("b", range(4))
def test_one_patch_on_layers_has_the_exact_closure_of_their_line(b):
    bonds = ["3/2", "4", "12/7"]  # The harmonic means of the cells 1, 3 and 6.
    line = derive_closure(kappa=bonds, n=4, b=b, ensemble="single").patch
    D1, D2 = closure([[1.0, 3.0, 6.0]], 9, b, "single")
    assert [D1[0], D2[0, 0]] == pytest.approx([float(line[1]), float(line[2])], abs=1e-13)


def test_a_scheme_has_the_same_bits_whatever_is_solved_with_it():
    window = Medium(lognormal(11, 11, sigma=3), (1.0, 2.0))
    schemes = [
        (geometry(11, b), e) for b in (0, 3, None) for e in (Ensemble.SINGLE, Ensemble.MIRROR)
    ]
    alone = np.vstack([window_closures(window, [scheme]) for scheme in schemes])
    assert window_closures(window, schemes[::-1])[::-1].tobytes() == alone.tobytes()
    D1, D2 = Plain.patch(window.values, 11, 3, "single", window.cell_size).closure()
    assert alone[2] == pytest.approx([*D1, D2[0, 0], D2[1, 1], D2[0, 1]], rel=1e-10)


@pytest.mark.parametrize("contrast", [1e19, 1e40, 1e308])
def test_what_has_not_converged_is_an_error(contrast):
    cells = np.ones((11, 11))
    cells[2:9, 3:8] = contrast * np.random.default_rng(0).uniform(0.5, 1, (7, 5))
    with pytest.raises(RunError, match=r"did not converge.*--floor"):
        closure(cells, 11, 1, "single")


@pytest.mark.parametrize(
    ("width", "ensemble", "mend"), [(259, "single", "-n 128"), (33, "full", "--ensemble mirror")]
)
def test_a_patch_that_is_too_large_is_refused(width, ensemble, mend):
    with pytest.raises(InputError, match=mend):
        closure(np.ones((100, 100)), width, 0, ensemble)
