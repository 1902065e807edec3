"""Warnings of patches that would mislead, and refusals of bad input."""

import re
import traceback

import numpy as np
import pytest

from patchsweep import InputError, Model, RunError, projective
from tests.models import toolbox
from tests.models.toolbox import heat


def advised(text):
    keywords = re.search(r"(?:choose|such as) (\w+=[^;\n]*)", text)[1]
    pairs = (pair.split("=") for pair in keywords.split(", "))
    return {key: int(value) if value.isdecimal() else value.strip("'") for key, value in pairs}


@pytest.mark.parametrize(
    "size", [{"n": 6, "b": 0}, {"n": 6, "b": 3}, {"width": 9, "coupling": "edge"}]
)
def test_a_patch_that_does_not_suit_is_told_one_that_does(size, caplog):
    model = toolbox.graded(5126)
    lattice = model.on_lattice().steady_state()
    assert model.on_patches(33, **size).steady_state().error_against(lattice) > 0.9
    assert "does not suit the period 5" in caplog.text
    better = advised(caplog.text)
    caplog.clear()
    assert model.on_patches(33, **better).steady_state().error_against(lattice) < 0.006
    assert not caplog.text


@pytest.mark.parametrize("N", [100, 10**6])
@pytest.mark.parametrize("declared", [1, 3])
def test_a_period_that_was_not_declared_is_found(N, declared, caplog):
    toolbox.graded(N, declared).on_patches(5)
    assert "repeat every 5 points" in caplog.text
    assert "period=5" in caplog.text
    assert advised(caplog.text) == {"n": 5, "b": 0}


@pytest.mark.parametrize("sigma", [0.001, 1])
def test_a_medium_with_no_period_is_sent_to_solve(sigma, caplog):
    kappa = np.random.default_rng(0).lognormal(sigma=sigma, size=5000)
    Model(toolbox.diffusion(kappa.take, 5000), 5000).on_patches(10)
    assert "no period was found" in caplog.text
    assert "patchsweep solve" in caplog.text


@pytest.mark.parametrize("N", [60, 10**5])
def test_a_smooth_trend_or_a_rough_start_is_no_cause_for_warning(N, caplog):
    smooth = toolbox.diffusion(lambda k: np.exp(np.sin(4 * np.pi * k / N)), N)
    Model(smooth, N).on_patches(10).eigenvalues()
    rough = Model(lambda t, u, x: np.diff(u**2, 2) * N**2, N, initial=f"2 + sin({N}*x)")
    rough.on_patches(10)
    toolbox.graded(N).on_patches(4).eigenvalues()
    assert not caplog.text


def test_a_flawed_ring_and_too_fine_a_lattice(caplog):
    heat(10**7, period=3).on_patches(5)
    assert "intervals=10000002" in caplog.text
    assert "rounded by about 2.2 %" in caplog.text


@pytest.mark.parametrize("patches", [9, 65])  # One has every eigenvalue found, and one a search.
def test_growing_modes_are_reported(patches, caplog):
    system = toolbox.graded(5126).on_patches(patches, n=2, b=0)
    system.steady_state()
    growth = np.linalg.eigvals(system.jacobian(0, system.start).toarray()).real.max()
    assert system.is_stable is False
    assert float(
        re.search(r"lattice lacks, whose rate is (\S+),", caplog.text)[1]
    ) == pytest.approx(growth, rel=0.05)


@pytest.mark.parametrize(("N", "verdict"), [(400, True), (10**5, None)])
def test_the_models_own_growth_is_not_blamed_on_the_patches(N, verdict, caplog):
    system = heat(N, lambda u: 30 * u, walls={"all": 0}).on_patches(9)
    assert system.eigenvalues(2).real.max() > 19
    assert system.is_stable is verdict
    assert not caplog.text


def test_waves_that_only_the_patches_let_grow():
    def waves(t, u, x):
        return u[1, :, 1:-1], toolbox.diffusion(toolbox.periodic(1, 5), 120)(t, u[0], x)

    model = Model(waves, 120, fields=2, period=2)
    assert model.on_patches(6, n=4, b=0).is_stable is True
    assert model.on_patches(6, n=4, b=1).is_stable is False


def wide(t, u, x):
    return np.gradient(np.gradient(u, axis=-1), axis=-1)[..., 1:-1]


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        (lambda t, u, x: u, r"shape \(5, 7\); expected the shape \(5, 5\)"),
        (lambda t, u, x: None, "returned None; expected"),
        (lambda t, u, x: 1j * u[:, 1:-1], "complex128, not real numbers"),
        (lambda t, u, x: [u[0], u[1, 1:]], r"shapes \(7,\) and \(6,\)"),
        (lambda t, u, x: np.sqrt(0.5 - x[:, 1:-1]), "NaN at x = 0.61, t = 0.*expected a finite"),
        (lambda t, u, x: 1 / u[:, 1:-1], "infinity at x = 0.01"),
        (wide, "reaches past its nearest neighbours"),
        (lambda t, u, x: 1e4 * np.diff(u, 2) - u.mean(), "reaches past"),
        (lambda t, u, x: np.diff(u, 2, axis=1) + np.roll(u, 1, 0)[:, 1:-1], "reaches past"),
        (lambda t, u, x: np.random.default_rng().random((5, 5)), "different values"),
    ],
)
def test_a_bad_rate(rate, words):
    with pytest.raises(InputError, match=words):
        Model(rate, 100).on_patches(5, n=3)


def test_an_exception_in_the_rate_keeps_its_traceback():
    def rate(t, u, x):
        return np.diff(u, 2) + (1 // int(t < 0.5))

    with pytest.raises(ZeroDivisionError) as caught:
        Model(rate, 100).on_patches(5).integrate(1)
    assert traceback.extract_tb(caught.tb)[-1].name == "rate"
    assert "u of shape (5, 3)" in caught.value.__notes__[0]


def test_a_rate_may_change_its_argument_and_reuse_its_answer():
    answer = {}

    def rate(t, u, x):
        u *= 100**2
        return np.add(np.diff(u, 2), 8, out=answer.setdefault(u.shape, u[:, 2:].copy()))

    run = Model(rate, 100, walls={"all": 0}).on_patches(5).steady_state()
    assert run.u == pytest.approx(4 * run.x * (1 - run.x))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"rate": 3}, "not a function"),
        ({"rate": lambda u: u}, r"called as rate\(t, u, x\)"),
        ({"intervals": (10, 10)}, r"rate\(t, u, x, y\)"),
        ({"intervals": 1}, "intervals: 1 is out of range"),
        ({"intervals": 10.5}, "not a whole number"),
        ({"size": -1}, "size"),
        ({"walls": {"xmin": 0}}, "nothing is given for xmax"),
        ({"walls": {"ymin": 0}}, "a line has no face ymin"),
        ({"walls": {"all": "close"}}, "close"),
        ({"initial": [1, 2]}, "2 values for 1 field"),
        ({"initial": "__import__('os')"}, "initial"),
        ({"perod": 2}, "did you mean period"),
    ],
)
def test_a_bad_model(given, words):
    with pytest.raises(InputError, match=words):
        Model(**{"rate": lambda t, u, x: u, "intervals": 100} | given)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"patches": 15, "n": 3}, "overlap.*patches=14 or fewer"),
        ({"patches": 2, "n": 60}, "does not fit"),
        ({"patches": 1}, "both walls"),
        ({"patches": (5, 5)}, "this is a line"),
        ({"patches": 5, "cutoff": "spectral"}, "evenly spaced"),
        ({"patches": 5, "cutoff": 17}, "limit of 16"),
        ({"patches": 5, "width": 6}, "odd width"),
        ({"patches": 5, "n": 2, "b": 2}, "does not fit a patch"),
        ({"patches": 5, "coupling": "conservative"}, "flux"),
    ],
)
def test_bad_patches(given, words):
    with pytest.raises(InputError, match=words):
        heat(100, walls={"all": 0}).on_patches(**given)


@pytest.mark.parametrize("walls", [None, {"all": 0}])
def test_patches_are_refused_just_when_they_share_a_point(walls):
    from patchsweep.couplings import choose_geometry
    from patchsweep.models.placing import Row

    for N, K, width, P in np.random.default_rng(0).integers(
        (20, 1, 3, 2), (90, 6, 12, 14), (300, 4)
    ):
        [axis] = heat(N, walls=walls, period=K).microscale.axes
        row = Row(axis, choose_geometry("edge", None, None, width), P, 2)
        assert (row.misfit() is None) == (len(np.unique(row.points % axis.points)) == P * width)


def test_a_huge_lattice_is_refused_at_once():
    with pytest.raises(InputError, match="past the limit"):
        toolbox.plane(10**6).on_lattice()


@pytest.mark.parametrize(
    "model",
    [
        heat(100, lambda u: 1),
        heat(10**4, lambda u: 1e-3, initial=300),
        heat(100, lambda u: 4 * np.exp(u), walls={"all": 0}),
    ],
)
def test_newton_says_when_it_has_not_converged(model):
    with pytest.raises(RunError, match="Newton's method did not converge"):
        model.on_patches(9).steady_state()


@pytest.mark.parametrize("method", ["BDF", "projective"])
def test_a_run_that_cannot_go_on_says_when_and_why(method):
    with pytest.raises(RunError, match=r"past t = (0\.99|1\b).*blow up"):
        heat(200, lambda u: u**2, initial=1).on_patches(4).integrate(2, method, tolerance=1e-4)
    model = Model(lambda t, u, x: np.diff(u, 2) * 4e4 + np.sqrt(0.5 - t), 200)
    with pytest.raises(RunError, match=r"returned NaN at x = \S+ t = 0\.5"):
        model.on_patches(4).integrate(1, method, tolerance=1e-4)


def test_projective_steps_need_a_gap():
    model = heat(80, initial="sin(2*pi*x)")
    for system in model.on_lattice(), model.on_patches(10, n=3):
        with pytest.raises(InputError, match="no gap"):
            system.integrate(1, "projective")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"times": [1, 0.5]}, "must rise"),
        ({"method": "euler"}, "not known"),
        ({"method": "RK45"}, "stiff"),
        ({"tolerance": 0}, "out of range"),
        ({"order": 3}, "2 or 4"),
        ({"start": [1, 2]}, "expected 15 real numbers"),
    ],
)
def test_a_bad_run(given, words):
    with pytest.raises(InputError, match=words):
        heat(10**5).on_patches(5, n=2).integrate(**{"times": 1} | given)


def test_bad_input_to_projective():
    with pytest.raises(InputError, match=r"the shape \(\); expected.*\(2,\)"):
        projective(lambda t, y: 0, [1, 2], [0, 1], 0.01, 3)
    with pytest.raises(InputError, match="positive"):
        projective(lambda t, y: y, [1], [0, 1], 0.01, 0)
    with pytest.raises(RunError, match="overflowed"):
        projective(lambda t, y: 0.9 * y, [1], np.arange(100) * 1e3, 0.01, 2)


@pytest.mark.parametrize(
    ("bond", "words"),
    [
        (lambda k: np.where(k > 80_000, 10, 1), "jump"),
        (lambda k: 1.1 + np.sin(2 * np.pi * k / 11_000), "vary faster than the patches"),
        (lambda k: np.where(k % 55, 1, 0.01), "repeat every 55 points"),
    ],
)
def test_what_lies_between_the_patches_is_noticed(bond, words, caplog):
    Model(toolbox.diffusion(bond, 10**5), 10**5).on_patches(9)
    assert words in caplog.text


def test_projective_steps_that_would_take_too_long():
    with pytest.raises(InputError, match="evaluations"):
        heat(10**5, walls={"all": "closed"}).on_patches(9, n=3).integrate(100, "projective")
