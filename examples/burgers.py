"""Burgers' equation with a rough viscosity on a ring, followed by projective steps."""

import numpy as np

from patchsweep import Model

INTERVALS = 4000
h = 2 * np.pi / INTERVALS
VISCOSITY = np.array([0.6, 1.4, 0.3, 1.0])


def rate(t, u, x):
    bond = np.rint(x[..., :-1] / h).astype(int)  # Bond k joins the points k and k + 1.
    diffusion = np.diff(VISCOSITY[bond % 4] * np.diff(u)) / h**2
    return diffusion - u[..., 1:-1] * (u[..., 2:] - u[..., :-2]) / (2 * h)


model = Model(rate, INTERVALS, size=2 * np.pi, initial=lambda x: 1 + 2 * np.sin(x), period=4)

if __name__ == "__main__":
    system = model.on_patches(25, cutoff="spectral")
    run = system.integrate([0, 0.5, 1, 1.5], method="projective")
    lattice = model.on_lattice().integrate(run.t)
    print(system)
    print(f"The largest error is {run.error_against(lattice):.1e} of the largest u.")
    run.plot(lattice).savefig("burgers.png")
