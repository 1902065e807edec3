"""The models of tests/data/toolbox_models.jsonl, and others that the tests share."""

import numpy as np

from patchsweep import Model


def diffusion(bond, N, size=1.0):
    """The rate of diffusion on a line, where bond(k) joins the points k and k + 1."""
    h = size / N

    def rate(t, u, x):
        return np.diff(bond(np.rint(x[..., :-1] / h).astype(int)) * np.diff(u)) / h**2

    return rate


def periodic(*values):
    return lambda k: np.array(values)[k % len(values)]


def forced_by(bond, N, period):
    def rate(t, u, x):
        inner = x[..., 1:-1]
        return diffusion(bond, N)(t, u, x) + (1 + np.pi / 2) * np.sin(np.pi * inner) * np.exp(inner)

    return Model(rate, N, walls={"xmin": 0, "xmax": 0}, period=period)


def forced(N):
    return forced_by(lambda k: 1 / (2 - np.cos(2 * np.pi * k / 6)), N, 6)


def graded(N, period=5):
    def bond(k):
        return (1 + 0.8 * np.sin(2 * np.pi * (k + 0.5) / N)) * periodic(1, 0.2, 3, 0.5, 2)(k)

    return forced_by(bond, N, period)


def plane(N):
    h = 1 / N

    def trend(x, y):
        return 1 + 0.8 * np.sin(2 * np.pi * x) * np.sin(2 * np.pi * y)

    def rate(t, u, x, y):
        p, q = (np.sin(2 * np.pi * (z / h + 0.5) / 6) for z in (x, y))
        a = (2 + 1.8 * p) / (2 + 1.8 * q) + (2 + q) / (2 + 1.8 * p)
        along_x = (a * trend(x + h / 2, y))[..., 1:-1, :-1] * np.diff(u[..., 1:-1, :])
        along_y = (a * trend(x, y + h / 2))[..., :-1, 1:-1] * np.diff(u[..., 1:-1], axis=-2)
        return (np.diff(along_x) + np.diff(along_y, axis=-2)) / h**2 + 10

    return Model(rate, N, walls={"all": 0}, period=6)


def burgers(N, offset=0, values=(1,), speed=30):
    h = 2 * np.pi / N
    diffused = diffusion(lambda k: periodic(*values)(k + offset), N, 2 * np.pi)

    def rate(t, u, x):
        return diffused(t, u, x) - speed * u[..., 1:-1] * (u[..., 2:] - u[..., :-2]) / (2 * h)

    return Model(
        rate, N, 2 * np.pi, lambda x: 0.3 * (1 + np.sin(x + offset * h)), period=len(values)
    )


def rough_burgers(N, offset=0):
    return burgers(N, offset, (1, 0.4, 1.5, 0.6, 1.2), 5)


def heat(N, reaction=lambda u: 0, **more):
    return Model(lambda t, u, x: np.diff(u, 2) * N**2 + reaction(u[..., 1:-1]), N, **more)


def enzyme(eps, A, dt):
    """One step of Euler's method."""

    def step(t, state):
        x, y = state
        rates = -x + (x + 0.5) * y + A * np.sin(2 * t), (x - (x + 1) * y) / eps
        return state + dt * np.array(rates)

    return step
