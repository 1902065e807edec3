"""Forced diffusion between two walls, through layers that repeat every six points."""

import numpy as np

from patchsweep import Model

INTERVALS = 6000
h = 1 / INTERVALS
LAYERS = np.array([1, 0.2, 3, 0.5, 2, 0.8])


def rate(t, u, x):
    bond = np.rint(x[..., :-1] / h).astype(int)  # Bond k joins the points k and k + 1.
    kappa = LAYERS[bond % 6] * (1 + x[..., :-1])
    source = 10 * np.sin(np.pi * x[..., 1:-1]) ** 2
    return np.diff(kappa * np.diff(u)) / h**2 + source


model = Model(rate, INTERVALS, walls={"xmin": 0, "xmax": 0.5}, period=6)

if __name__ == "__main__":
    system = model.on_patches(17)
    steady, lattice = system.steady_state(), model.on_lattice().steady_state()
    print(system)
    print(f"The largest error is {steady.error_against(lattice):.1e} of the largest u.")
    steady.plot(lattice).savefig("forced_line.png")
