"""Conservative coupling, against reference values, its theorems and plain matrices."""

import json
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from patchsweep import (
    InputError,
    derive_closure,
    recommend_patch,
    run_simulation,
    run_sweep,
    solve_spectrum,
)
from patchsweep.couplings.conservative.geometry import Conservative
from patchsweep.couplings.conservative.operator import slope_weights
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.operator import Lattice
from patchsweep.numeric.job import Initial, Schedule
from patchsweep.numeric.stepping.simulation import solve_simulation
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.scheme import Scheme
from tests.advice_words import followed
from tests.schemes import trend
from tests.sweeps import ROOT

REFERENCE = list(map(json.loads, (ROOT / "tests/data/conservative.jsonl").read_text().splitlines()))
LINE = {"sample": trend(120), "coupling": "conservative", "width": 6, "patches": 6, "spacing": 20}


def scheme_on(values, width, patches, cutoff=2, **more):
    medium = Medium(values, repeats=False)
    patches = np.broadcast_to(patches, medium.dimensions).tolist()
    spacing = tuple(side // P for side, P in zip(medium.shape, patches, strict=True))
    layout = tuple(patches), spacing, Ensemble.SINGLE, cutoff
    return Scheme(medium, Conservative(width), *layout, **more)


def rough_scheme(dimensions, seed, contrast=1e6, **more):
    """Draw a small scheme on a medium of two phases."""
    random = np.random.default_rng(seed)
    cutoff, width = (int(x) for x in random.integers([1, 3], [5 - dimensions, 9 - dimensions]))
    patches = 2 * cutoff + random.integers(0, 2, dimensions)
    values = random.choice([1, contrast], (patches * (width + 2))[::-1])
    return scheme_on(values, width, patches, cutoff, **more)


def written_out(scheme):
    operator = scheme.geometry.operator(scheme)
    return operator, operator.matrix @ np.eye(operator.size)


@pytest.mark.parametrize("case", REFERENCE)
def test_reference_values(case):
    scheme = {key: case[key] for key in ("cell_size", "patches", "spacing", "width", "cutoff")}
    scheme |= {"sample": np.array(case["values"]), "coupling": "conservative"}
    spectrum = solve_spectrum(**scheme)[: len(case["slow"])]
    # The reference holds its zero eigenvalue only to rounding.
    assert_allclose(spectrum.patch_re, [0, *case["slow"][1:]], rtol=1e-8)
    assert_allclose(spectrum.lattice, [0, *case["slow_lattice"][1:]], rtol=1e-8)
    last = run_simulation(**scheme, time=case["time"], frames=2)[-len(case["U_patch"]) :]
    assert_allclose(last.U_patch, case["U_patch"], rtol=0, atol=1e-8)
    assert_allclose(last.U_lattice, case["U_lattice"], rtol=0, atol=1e-8)


@pytest.mark.parametrize("cutoff", [1, 2, 3, 6])
def test_the_slope_is_exact_for_polynomials(cutoff):
    places, weights = np.array(list(slope_weights(cutoff).items())).T
    slopes = weights @ (places[:, None] / cutoff) ** np.arange(2 * cutoff)
    assert_allclose(slopes, np.eye(2 * cutoff)[1] / cutoff, atol=1e-14)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_at_high_contrast_it_is_symmetric_conserves_mass_and_has_no_growing_mode(dimensions, seed):
    scheme = rough_scheme(dimensions, seed)
    operator, M = written_out(scheme)
    rounding = 1e-14 * operator.fastest_rate
    assert_allclose(M, M.T, rtol=0, atol=rounding)
    assert_allclose(M.sum(axis=0), 0, atol=rounding)
    *decaying, steady = np.linalg.eigvalsh(M)
    assert -operator.fastest_rate <= min(decaying) * (1 - 1e-12)
    assert max(decaying) < -100 * rounding < -abs(steady)  # Not even a zigzag is left undamped.
    run = solve_simulation(scheme, Schedule(100, 2), Initial("step"), has_lattice=False)
    assert abs(run.mass_change) < 1e-11


@pytest.mark.parametrize("wave", [False, True])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_run_from_noise_is_that_of_the_matrix(dimensions, wave):
    scheme = rough_scheme(dimensions, seed=1, contrast=30, wave=wave)
    u = np.random.default_rng(0).normal(size=scheme.lengths[::-1])
    run = solve_simulation(scheme, Schedule(4, 2), Initial("noise", u), has_lattice=False)
    operator, M = written_out(scheme)
    values, V = np.linalg.eigh(M)
    factors = np.cos(4 * np.sqrt(abs(values))) if wave else np.exp(4 * values)
    start = Initial("noise", u).on_lattice(scheme).take(scheme.points_at(scheme.core)).ravel()
    assert_allclose(run.patch[-1], operator.core @ (V @ (factors * (start @ V))), atol=1e-10)


def test_slow_eigenvalues_keep_their_digits_at_the_limit_of_contrast():
    """Every closing bond is strong, so that a patch's own diffusivity is a small difference."""
    values = np.random.default_rng(0).choice([1, 9e9], 4000)
    values[::1000], values[2::1000] = 9e9, 1
    with mpmath.workdps(40):
        slope = [mpmath.mpf(x) / 6 for x in (-2, -3, 6, -1)]
        B = mpmath.zeros(16)
        for j, i in np.ndindex(4, 4):
            B[4 * j + i, 4 * j + i] += 1
            B[4 * j + i, 4 * j + (i - 1) % 4] -= 1
            for k, weight in enumerate(slope, -1):
                B[4 * j, 4 * ((j + k) % 4) + i] += weight / 1000
        c = mpmath.diag(values.reshape(4, -1)[:, :4].ravel().tolist())
        expected = [-float(x) for x in mpmath.eigsy(B.T * c * B, eigvals_only=True)]
    scheme = LINE | {"sample": values, "patches": 4, "spacing": 1000}
    assert_allclose(solve_spectrum(**scheme).patch_re[1:], expected[1:4], rtol=1e-9)


@pytest.mark.parametrize("shape", [(960,), (96, 96), (192, 16, 16)])
def test_on_a_smooth_trend_the_error_falls_at_second_order_or_better(shape):
    """The volume varies only along z, so that a thin field can stand for its lattice."""
    schedule = Schedule(shape[0] ** 2 / 20, 10)

    def error(P):
        if len(shape) < 3:
            scheme = scheme_on(trend(*shape), 3, P)
            return solve_simulation(scheme, schedule, Initial("sine")).relative_error
        layers = trend(shape[0])[:, None, None] * np.ones(shape)
        field, volume = (
            solve_simulation(
                scheme_on(values, 3, (4, 4, P)[-values.ndim :]),
                schedule,
                Initial("wave", np.log(values)),
                has_lattice=values.ndim == 2,
            )
            for values in (layers[:, 0], layers)
        )
        return abs(volume.patch - field.lattice.repeat(4, axis=1)).max()

    for coarse, fine in pairwise(map(error, (6, 12, 24))):
        assert fine < coarse / 4


def test_a_volume_too_large_to_factorise_is_solved_by_multigrid():
    medium = Medium(np.random.default_rng(0).lognormal(0, 2, (20, 21, 22)), repeats=False)
    lattice, f = Lattice(medium), np.random.default_rng(1).normal(size=medium.size)
    u = lattice.resolvent(0.01)(f)
    assert_allclose(lattice.matrix @ u - 0.01 * u, f, atol=1e-9)
    assert not lattice.resolvent(0.01)(0 * f).any()


@pytest.mark.parametrize("shape", ["step", "gaussian"])
def test_on_a_field_a_named_shape_is_a_product_and_values_of_U_are_met(shape):
    field = {"sample": np.ones((40, 60)), "patches": (6, 4), "spacing": 10}
    start = LINE | {"time": 1, "frames": 1, "no_lattice": True}
    x, y = (
        run_simulation(**start | {"patches": P, "spacing": 10}, initial=shape).U_patch[:P]
        for P in field["patches"]
    )
    for initial in (shape, np.outer(y, x), np.outer(y, x).ravel()):
        U = run_simulation(**start | field, initial=initial).U_patch[:24]
        assert_allclose(U, np.outer(y, x).ravel(), atol=1e-13)
    with pytest.raises(InputError, match=r"holds 4 by 6 values; give 60 by 40, .* or 6 by 4"):
        run_simulation(**start | field, initial=np.outer(x, y))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sample": None, "kappa": [1, 2]}, "for a period choose --coupling edge"),
        ({"b": 1}, "-b: conservative coupling has no buffers"),
        ({"ensemble": "mirror"}, "--ensemble: conservative coupling has one configuration"),
        ({"gamma": 0.5}, "--gamma: conservative"),
        ({"cutoff": "spectral"}, "--cutoff: conservative"),
        ({"lagged": 0.1}, "--lagged: .* conservative"),
        ({"patches": 3}, "through 4 patches, and there are only 3; choose --cutoff 1 or"),
        ({"sample": np.arange(120.0)}, "is zero.*--floor"),
        ({"sample": 1 - np.eye(1, 512, 139).reshape(8, 8, 8)}, "x = 4, y = 2, z = 3.*--floor"),
        ({"sample": np.ones((8, 8, 8)), "patches": (2, 2)}, "for a field, and this is a volume"),
        (
            {"sample": np.ones((8, 8, 8)), "cell_size": (1, 2)},
            "--cell-size: 2 lengths are for a field",
        ),
    ],
)
def test_bad_input_is_refused_by_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        run_simulation(**LINE | changes, time=10)


@pytest.mark.parametrize(
    ("job", "keywords"),
    [
        (derive_closure, {"K": 3, "width": 5}),
        (derive_closure, {"kappa": np.ones((3, 3)), "width": 5}),
        (run_sweep, {"K": 3}),
        (recommend_patch, {"max_n": 3, "kappa": [1, 2]}),
    ],
)
def test_every_job_points_from_a_period_to_edges(job, keywords):
    with pytest.raises(InputError, match="for a period choose --coupling edge"):
        job(**keywords, coupling="conservative")


@pytest.mark.parametrize(("job", "more"), [(solve_spectrum, {}), (run_simulation, {"time": 1e4})])
def test_a_lattice_too_large_to_solve_can_be_left_out(job, more):
    keywords = {"sample": np.ones((1200, 1200)), "width": 3, "patches": 4, "spacing": 300} | more
    with pytest.raises(InputError, match=r"too large to solve.*; choose --no-lattice,"):
        job(**keywords)
    table = job(**followed(keywords, "--no-lattice"))
    assert table.filter(like="lattice").isna().all(axis=None)
    assert table.attrs["stable"]
