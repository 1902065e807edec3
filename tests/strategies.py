from flint import fmpq
from hypothesis import strategies as st

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.patches.ensemble import Ensemble

ensembles = st.sampled_from(Ensemble)
diffusivity = st.builds(fmpq, st.integers(1, 40), st.integers(1, 9))


def kappas(longest=5):
    return st.lists(diffusivity, min_size=2, max_size=longest).map(tuple)


def geometries(widest=6):
    return st.integers(1, widest).flatmap(
        lambda n: st.builds(Buffered, st.just(n), st.integers(0, n - 1))
    )


def edge_geometries(widest=6):
    return st.builds(EdgeCoupled, st.integers(3, 2 * widest + 1))


def any_geometries(widest=6):
    return geometries(widest) | edge_geometries(widest)
