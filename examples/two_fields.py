"""The Brusselator: two chemicals that react and diffuse in a closed tube, and form a pattern."""

import numpy as np

from patchsweep import Model

INTERVALS, LENGTH = 3000, 12
h = LENGTH / INTERVALS
A, B = 2, 3.6
DIFFUSIVITIES = np.array([1, 8]).reshape(2, 1, 1)


def rate(t, fields, x):
    u, v = fields[..., 1:-1]
    reaction = [A - (B + 1) * u + u**2 * v, B * u - u**2 * v]
    return DIFFUSIVITIES * np.diff(fields, 2) / h**2 + reaction


def initial(x):
    return A + 0.2 * np.cos(3 * np.pi * x / LENGTH), B / A


model = Model(rate, INTERVALS, LENGTH, initial, walls={"all": "closed"}, fields=2)

if __name__ == "__main__":
    system = model.on_patches(41)
    run = system.integrate([0, 2, 4, 20])
    lattice = model.on_lattice().integrate(run.t)
    print(system)
    print(f"The largest error is {run.error_against(lattice):.1e} of the largest u.")
    run.plot(lattice).savefig("two_fields.png")
