"""Forced diffusion on a square with cold walls, through a pattern with a period of four."""

import numpy as np

from patchsweep import Model

INTERVALS = 200
h = 1 / INTERVALS


def kappa(x, y):
    pattern = 2 + np.sin(np.pi * x / (2 * h)) * np.cos(np.pi * y / (2 * h))
    return pattern * np.exp(x - y)


def rate(t, u, x, y):
    flux_x = kappa(x + h / 2, y)[..., 1:-1, :-1] * np.diff(u[..., 1:-1, :], axis=-1)
    flux_y = kappa(x, y + h / 2)[..., :-1, 1:-1] * np.diff(u[..., :, 1:-1], axis=-2)
    source = 50 * np.sin(np.pi * x[..., 1:-1]) * np.sin(np.pi * y[..., 1:-1, :]) ** 2
    return (np.diff(flux_x, axis=-1) + np.diff(flux_y, axis=-2)) / h**2 + source


model = Model(rate, INTERVALS, walls={"all": 0}, period=4)

if __name__ == "__main__":
    system = model.on_patches(9)
    steady, lattice = system.steady_state(), model.on_lattice().steady_state()
    print(system)
    print(f"The largest error is {steady.error_against(lattice):.1e} of the largest u.")
    steady.plot(lattice).savefig("forced_plane.png")
