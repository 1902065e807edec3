"""A sweep of a line and a field, for checking that every route gives the same bytes."""

import numpy as np

SWEEP = """
n = "2..4"
coupling = ["buffer", "edge"]
placements = 12

[samples]
line = "line.npy"
field = { file = "field.npy", cell_size = [2, 0.5] }
"""
#: Options that add a few patches in place on each.
IN_PLACE = "--width", "4,5", "--coupling", "conservative,edge", "--patches", 4, "--cutoff", 1


def write_samples(folder, seed=0, values=500):
    random = np.random.default_rng(seed)
    np.save(folder / "line.npy", random.lognormal(size=values))
    np.save(folder / "field.npy", random.lognormal(size=(20, 24)))
    (folder / "samples.toml").write_text(SWEEP)
    return folder / "samples.toml"
