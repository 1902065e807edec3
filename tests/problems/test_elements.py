"""The macroscale's elements, against scikit-fem."""

import numpy as np
import pytest
import skfem
from skfem.helpers import dot, grad, mul

from patchsweep.problems.elements import Elements

KINDS = {
    1: (lambda x: skfem.MeshLine(x), skfem.ElementLineP2),
    2: (skfem.MeshQuad.init_tensor, skfem.ElementQuad2),
    3: (skfem.MeshHex.init_tensor, skfem.ElementHex2),
}


@pytest.mark.parametrize("dimensions", KINDS)
def test_the_stiffness_equals_that_of_scikit_fem(dimensions):
    random = np.random.default_rng(dimensions)
    edges = [np.cumsum(random.uniform(0.5, 2, count + 1)) for count in (4, 3, 2)[:dimensions]]
    roots = random.normal(size=(*[len(x) - 1 for x in edges[::-1]], dimensions, dimensions))
    tensors, elements = roots @ roots.swapaxes(-1, -2), Elements(edges)

    @skfem.BilinearForm
    def energy(u, v, w):
        blocks = tuple(np.searchsorted(e, x) - 1 for e, x in zip(edges, w.x, strict=True))
        return dot(mul(np.moveaxis(tensors[blocks[::-1]], (-2, -1), (0, 1)), grad(u)), grad(v))

    mesh, element = KINDS[dimensions]
    basis = skfem.Basis(mesh(*edges), element(), intorder=5)
    places = [
        abs(x[:, None] - n).argmin(1) for x, n in zip(basis.doflocs, elements.nodes, strict=True)
    ]
    order = np.ravel_multi_index(places[::-1], elements.shape)
    stiffness, theirs = elements.stiffness(tensors), energy.assemble(basis).toarray()
    assert stiffness.matrix().toarray()[np.ix_(order, order)] == pytest.approx(theirs, abs=1e-11)
    u = random.normal(size=elements.shape)
    assert stiffness(u).ravel()[order] == pytest.approx(theirs @ u.ravel()[order], abs=1e-10)


def test_a_product_of_parabolas_is_interpolated_and_differentiated_exactly():
    elements = Elements([np.array([0, 1, 2.5]), np.array([0, 0.3, 1, 2])])
    x, y = np.meshgrid(*elements.nodes)
    u, points = x**2 * (y**2 - y), np.random.default_rng(0).uniform(0, 2, (2, 9))
    expected = points[0] ** 2 * (points[1] ** 2 - points[1])
    assert elements.at(u, points) == pytest.approx(expected)
    assert elements.on_grid(u, points).diagonal() == pytest.approx(expected)
    slopes = np.stack(
        [(2 * x * (y**2 - y)).take(elements.numbers), (x**2 * (2 * y - 1)).take(elements.numbers)],
        1,
    )
    assert elements.gradient(u) == pytest.approx(slopes)
