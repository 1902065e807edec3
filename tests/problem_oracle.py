"""A problem's cells, joined one bond at a time in dense matrices. No code is the product's."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse.csgraph import connected_components


def _of(term, point, t):
    return term(*point, t=t) if callable(term) else term


class DenseProblem:
    """`arrays` and `widths` are listed by axis. A term is a number, or a function with `t`."""

    def __init__(self, arrays, widths, value=(), flux=(), source=0, wells=()):
        self.shape, self.source = arrays[0].shape, source
        edges = [np.cumsum([0, *each]) for each in widths]
        cells = [cell[::-1] for cell in np.ndindex(self.shape) if any(k[cell] for k in arrays)]
        number = {cell: i for i, cell in enumerate(cells)}
        self.cells = tuple(np.transpose(cells)[::-1])
        sides = np.array([[widths[a][i] for a, i in enumerate(cell)] for cell in cells], float)
        self.centres = [[edges[a][i] for a, i in enumerate(cell)] for cell in cells] + sides / 2
        self.volumes, self.matrix = sides.prod(axis=1), np.zeros((len(cells),) * 2)
        # Each is a face, a cell, a point on that face, a term, and the factor of that term.
        self.held, self.fed = [], []
        for cell, i in number.items():
            for axis, kappa in enumerate(arrays):
                area, here = self.volumes[i] / sides[i, axis], kappa[cell[::-1]]
                ahead = tuple(x + (a == axis) for a, x in enumerate(cell))
                if (j := number.get(ahead)) is not None and here and kappa[ahead[::-1]]:
                    resistance = sides[i, axis] / here + sides[j, axis] / kappa[ahead[::-1]]
                    bond = 2 * area / resistance
                    self.matrix[np.ix_([i, j], [i, j])] += [[bond, -bond], [-bond, bond]]
                for end, name in (0, "min"), (-1, "max"):
                    if cell[axis] == range(len(widths[axis]))[end]:
                        face, point = "xyz"[axis] + name, self.centres[i].copy()
                        point[axis] = edges[axis][end]
                        if face in value:
                            bond = 2 * area * here / sides[i, axis]
                            self.held.append((face, i, point, value[face], bond))
                            self.matrix[i, i] += bond
                        if face in flux:
                            self.fed.append((face, i, point, flux[face], area))
        self.wells = [
            (
                number[tuple(np.searchsorted(e, x) - 1 for e, x in zip(edges, at, strict=True))],
                at,
                q,
            )
            for at, q in dict(wells).items()
        ]

    def load(self, t):
        load = _of(self.source, self.centres.T, t) * self.volumes
        for _, i, point, term, factor in self.held + self.fed:
            load[i] += factor * _of(term, point, t)
        for i, point, rate in self.wells:
            load[i] += _of(rate, point, t)
        return load

    def steady(self):
        _, clusters = connected_components(self.matrix != 0)
        kept = np.isin(clusters, [clusters[i] for _, i, *_, bond in self.held if bond])
        u = np.full(len(kept), np.nan)
        u[kept] = np.linalg.solve(self.matrix[np.ix_(kept, kept)], self.load(0)[kept])
        return self._on_grid(u)

    def run(self, initial, times, jumps=()):
        """Integrate between the times and the `jumps`, at which a term may be discontinuous."""
        rates, found, t = -self.matrix / self.volumes[:, None], [], 0
        u = _of(initial, self.centres.T, 0) + 0 * self.volumes
        for stop in sorted({*times, *jumps}):
            if stop > t:
                inner = t + 1e-12 * stop, stop * (1 - 1e-12)

                def rate(t, u, inner=inner):
                    return rates @ u + self.load(np.clip(t, *inner)) / self.volumes

                u = solve_ivp(
                    rate, (t, stop), u, "LSODA", jac=lambda *_: rates, rtol=1e-9, atol=1e-10
                )
                t, u = stop, u.y[:, -1]
            found += [self._on_grid(u)] * (stop in times)
        return np.array(found)

    def inflow(self, u, face, t=0):
        u = u[self.cells]
        held = [g * (_of(x, at, t) - u[i]) for name, i, at, x, g in self.held if name == face]
        fed = [area * _of(x, at, t) + 0 * u[i] for name, i, at, x, area in self.fed if name == face]
        return np.nansum(held + fed)

    def _on_grid(self, u):
        grid = np.full(self.shape, np.nan)
        grid[self.cells] = u
        return grid
