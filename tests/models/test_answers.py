"""Solutions of models, against the authors' toolbox, closed forms and our other solvers."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from patchsweep import Model, projective, solve_spectrum
from tests.models import toolbox
from tests.models.toolbox import heat
from tests.sweeps import ROOT

RUNS = list(map(json.loads, (ROOT / "tests/data/toolbox_models.jsonl").read_text().splitlines()))


def orders(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


@pytest.mark.parametrize("row", [x for x in RUNS if "patches" in x], ids=lambda row: row["model"])
def test_the_toolbox(row, caplog):
    offset = [row["offset"]] if "offset" in row else []
    model = getattr(toolbox, row["model"])(row["intervals"], *offset)
    sizes = {key: row[key] for key in ("patches", "width", "b", "cutoff")}
    system = model.on_patches(**sizes, coupling="edge" if row["b"] is None else "buffer")
    run, lattice = (
        each.integrate(row["time"]) if "time" in row else each.steady_state()
        for each in (system, model.on_lattice())
    )
    allowed = 1e-6 if "time" in row else 1e-9
    assert abs(run.u - row["u"]).max() < allowed
    assert run.error_against(lattice) == pytest.approx(row["error"], abs=allowed)
    assert not caplog.text


@pytest.mark.parametrize("row", [x for x in RUNS if x["model"] == "enzyme"])
def test_the_toolboxs_projective_steps(row):
    step = toolbox.enzyme(row["eps"], row["A"], row["dt"])
    found = projective(step, row["start"], row["times"], row["dt"], row["burst"], row["order"])
    assert abs(found - row["u"]).max() < 1e-12


@pytest.mark.parametrize(
    ("size", "cutoff"),
    [
        ({"n": 4, "b": 1}, 2),
        ({"width": 8, "coupling": "edge"}, 3),
        ({"n": 5, "b": 1}, 1),
        ({"n": 3, "b": 0}, "spectral"),
    ],
)
def test_eigenvalues_are_those_of_spectrum(size, cutoff):
    kappa, N = (1, 7, 0.3), 8 * 30
    model = Model(toolbox.diffusion(toolbox.periodic(*kappa), N, N), N, size=N, period=3)
    ours = model.on_patches(8, **size, cutoff=cutoff).eigenvalues(8)
    table = solve_spectrum(
        kappa=kappa, patches=8, spacing=30, ensemble="single", cutoff=cutoff, **size
    )
    theirs = (table["patch_re"] + 1j * table["patch_im"]).to_numpy()
    for value in theirs:
        assert abs(ours - value).min() < 1e-11
    assert len(theirs) == 5
    assert (np.diff(abs(ours)) > -1e-12).all()


@pytest.mark.parametrize("cutoff", [1, 2, 3])
def test_the_order_in_the_spacing(cutoff):
    N = 1280
    exact = -4 * N**2 * np.sin(np.pi / N) ** 2
    slowest = [heat(N).on_patches(P, n=2, cutoff=cutoff).eigenvalues(2)[1] for P in (10, 20, 40)]
    assert orders(abs(np.array(slowest) - exact)) == pytest.approx(2 * cutoff, abs=0.1)


def test_the_order_between_walls():
    model = toolbox.forced(6000)
    lattice = model.on_lattice().steady_state()
    errors = [model.on_patches(P).steady_state().error_against(lattice) for P in (11, 21, 41)]
    assert (orders(errors) > 3.8).all()


@pytest.mark.parametrize("order", [2, 4])
def test_the_order_in_the_projective_step(order):
    dt = 1e-9

    def step(t, y):  # The slow part is the change of exp(sin t), and the fast part follows it.
        return [y[0] + dt * y[0] * np.cos(t), y[1] + (y[0] - y[1]) * 0.9]

    runs = [projective(step, [1, 0], np.linspace(0, 2, k + 1), dt, 14, order) for k in (4, 8, 16)]
    errors = [abs(run[-1, 1] - np.exp(np.sin(2))) for run in runs]
    assert orders(errors) == pytest.approx(order, abs=0.3)


def test_short_steps_are_simulated_to_their_very_end():
    times = [0, 0.0025, 0.0105, 0.011]

    def step(t, y):
        y += 0.002
        return y

    assert projective(step, [[0]], times, 0.001, 5)[:, 0, 0] == pytest.approx(2 * np.array(times))


@pytest.mark.parametrize(("order", "allowed"), [(4, 1e-6), (2, 1e-4)])
def test_projective_steps_chosen_from_the_spectrum(order, allowed):
    system = toolbox.rough_burgers(32_000).on_patches(16, coupling="edge")
    run = system.integrate([0.2, 0.5], "projective", order=order)
    assert abs(run.u - system.integrate(run.t, tolerance=1e-9).u).max() < allowed
    assert run.evaluations < 24_000  # Euler's method needs 24 million.


@pytest.mark.parametrize("n", [1, 2])
def test_projective_steps_follow_a_quick_source_and_a_changing_diffusivity(n):
    def rate(t, u, x):
        return (1 + 40 * t) * np.diff(u, 2) * 2000**2 + 30 * np.sin(150 * t)

    system = Model(rate, 2000, walls={"all": 0}).on_patches(5, n)
    run, stiff = (system.integrate(0.05, method) for method in ("projective", "BDF"))
    assert abs(run.u - stiff.u).max() < 2e-5


@pytest.mark.parametrize("method", ["BDF", "Radau", "LSODA", "rk45"])
def test_walls_that_move_in_time(method):
    def exact(x, t):  # Second differences are exact for it.
        return x**2 + 2 * t

    system = heat(30, initial="x**2", walls={"all": exact}).on_patches(5, n=2)
    run = system.integrate([0.05, 0.1], method)
    assert run.u == pytest.approx(exact(run.x, run.t[:, None, None]), abs=1e-6)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_the_tolerance_is_relative_whatever_the_units(scale):
    N = 40
    model = Model(lambda t, u, x: np.diff(u, 2) * N**2 + scale * 20 * np.sin(20 * t), N)
    run = model.on_lattice().integrate([0.3, 1])
    assert abs(run.u[:, 0].T / scale - (1 - np.cos(20 * run.t))).max() < 4e-6


def test_a_run_goes_on_from_another():
    system = toolbox.burgers(320).on_patches(16)
    whole, first = system.integrate([0.1, 0.2]), system.integrate(0.1)
    assert system.integrate([0.1, 0.2], start=first).u == pytest.approx(whole.u, abs=1e-6)


def test_another_solver_takes_the_rate_and_the_jacobian():
    system = toolbox.rough_burgers(320).on_patches(8)
    theirs = solve_ivp(
        system.rate, (0, 0.1), system.start, "Radau", jac=system.jacobian, rtol=1e-8, atol=1e-10
    )
    assert theirs.y[:, -1] == pytest.approx(system.integrate(0.1).u.ravel(), abs=1e-6)


def cubic(N):
    """Two fields in a volume, with terms across the corners. A polynomial is steady."""
    hx, hy, hz = 1 / np.array(N)
    mid = slice(1, -1)

    def rate(t, u, x, y, z):
        inner = u[..., mid, mid, mid]
        along_x = np.diff(u[..., mid, mid, :], 2) / hx**2
        along_y = np.diff(u[..., mid, :, mid], 2, axis=-2) / hy**2
        along_z = np.diff(u[..., :, mid, mid], 2, axis=-3) / hz**2
        across = (
            u[..., 2:, 2:, 2:] - u[..., 2:, 2:, :-2] - u[..., 2:, :-2, 2:] + u[..., 2:, :-2, :-2]
        )
        wanted = np.array(np.broadcast_arrays(*steady(x, y, z)))[..., mid, mid, mid]
        rates = along_x + along_y + along_z + across / (8 * hx * hy) + wanted**3 - inner**3
        return rates[0] - 0.5 + inner[1] - wanted[1], rates[1] - 2

    def steady(x, y, z):
        return x * y + z, z**2 - x

    return Model(rate, N, walls={"all": steady}, fields=2), steady


def test_a_nonlinear_volume_with_corners_and_sizes_that_differ_by_axis():
    model, steady = cubic((300, 200, 100))
    system = model.on_patches((5, 4, 3), n=(2, 3, 1), b=(1, 0, 0), cutoff=(2, 1, 1))
    run = system.steady_state()
    assert run.u.shape == system.shape == (2, 3, 4, 5, 1, 5, 3)
    assert run.u == pytest.approx(
        np.array(np.broadcast_arrays(*steady(run.x, run.y, run.z))), abs=1e-9
    )
    y, change = np.random.default_rng(0).normal(size=(2, run.u.size))
    slope = (system.rate(0, y + 1e-5 * change) - system.rate(0, y - 1e-5 * change)) / 2e-5
    assert system.jacobian(0, y) @ change == pytest.approx(slope, abs=1e-8 * abs(slope).max())


def test_each_field_has_its_own_wall():
    N = 100
    walls = {"xmin": [1, "closed"], "xmax": ["closed", "3*x"]}
    model = Model(lambda t, u, x: np.diff(u, 2) * N**2, N, walls=walls, fields=2)
    assert pytest.approx(np.tile([1, 3], (5, 1))) == model.on_patches(5).steady_state().U.T


def test_one_axis_may_be_whole_and_another_periodic():
    N = 60

    def rate(t, u, x, y):
        laplacian = (np.diff(u[..., 1:-1, :], 2) + np.diff(u[..., 1:-1], 2, axis=-2)) * N**2
        return laplacian + np.cos(2 * np.pi * x[..., 1:-1])

    model = Model(rate, N, walls={"ymin": 0, "ymax": "sin(2*pi*x)"})
    system = model.on_patches((5, 1), width=(5, N + 1), cutoff=("spectral", 1))
    assert system.steady_state().error_against(model.on_lattice().steady_state()) < 1e-10


def test_a_steady_state_on_a_ring_keeps_the_mass():
    model = heat(400, initial="2 + sin(2*pi*x)")
    for system in model.on_lattice(), model.on_patches(8):
        assert system.steady_state().u == pytest.approx(2, abs=1e-7)


def test_newton_starts_where_nothing_diffuses_and_stays_positive():
    N = 200
    model = Model(
        lambda t, u, x: np.diff(u**2.5, 2) * N**2, N, walls={"xmin": 1, "xmax": 2}, initial=0.01
    )
    run = model.on_lattice().steady_state()
    assert run.u == pytest.approx((1 + (2**2.5 - 1) * run.x) ** 0.4, abs=1e-9)


def test_a_million_intervals_lose_nothing_but_rounding():
    N = 10**6
    system = heat(N, lambda u: u - u**3, walls={"all": 0}).on_patches(21, cutoff=4)
    assert system.eigenvalues(1)[0] == pytest.approx(1 - np.pi**2, rel=1e-4)
    counts = [toolbox.graded(N).on_patches(33).integrate(0.3).evaluations for N in (10**3, 10**6)]
    assert counts[1] < 1.5 * counts[0]


@pytest.mark.parametrize("method", ["BDF", "Radau"])
@pytest.mark.parametrize(("N", "walls"), [(10**4, None), (10**5, {"xmin": 1, "xmax": 3})])
def test_a_run_that_has_settled_does_not_stall_on_rounding(method, N, walls):
    run = heat(N, initial="1 + sin(2*pi*x)", walls=walls).on_patches(10).integrate(1e4, method)
    assert run.u == pytest.approx(1 + 2 * bool(walls) * run.x[None], abs=1e-5)
    assert run.evaluations < 3000


@pytest.mark.parametrize("method", ["BDF", "projective"])
def test_pulses_are_not_stepped_over_in_a_small_field_beside_a_large_one(method):
    def rate(t, u, x):
        return 1e-3 * np.diff(u, 2) * 2000**2 + np.reshape(
            [0, 1e-9 * max(0, -np.cos(2 * np.pi * t))], (2, 1, 1)
        )

    run = Model(rate, 2000, initial=[1e5, 1e-9], fields=2).on_patches(3, n=2).integrate(10, method)
    assert run.U[0, 1] == pytest.approx(1e-9 * (1 + 10 / np.pi), rel=1e-3, abs=0)


def test_a_brief_source_is_seen_with_a_longest_step():
    model = Model(lambda t, u, x: np.diff(u, 2) + (0.5 < t < 0.502), 10, size=10)
    assert model.on_lattice().integrate(1, max_step=0.001).u == pytest.approx(0.002, rel=1e-4)


@pytest.mark.parametrize("unit", [1, 1e-12])
def test_a_start_from_zero_in_any_units(unit):
    system = heat(1000, lambda u: unit * (1 - 100 * (u / unit) ** 3), walls={"all": 0}).on_patches(
        17
    )
    assert system.eigenvalues(1)[0] == pytest.approx(-(np.pi**2), rel=1e-4)
    assert system.steady_state().u / unit == pytest.approx(
        system.integrate(5).u[0] / unit, abs=1e-6
    )


@pytest.mark.parametrize(
    "model",
    [
        Model(lambda t, u, x: np.diff(u**2, 2) * 1e6, 1000, walls={"xmin": 1, "xmax": 2}),
        heat(1000, lambda u: -20 * u / (0.1 + u), initial=1, walls={"all": 1}),
    ],
)
def test_newton_finds_the_root_that_a_run_reaches(model):
    system = model.on_patches(17)
    assert system.steady_state().u == pytest.approx(system.integrate(5).u[0], abs=1e-6)
