"""A small model in a file, for sweeps."""

SWEEP = "-n", "2..3", "-b", "0", "--patches", "5,9", "--no-plots"
TEXT = """
import os
from pathlib import Path
import numpy as np
from patchsweep import Model

KAPPA = np.array([1, 5, 0.5])

def rate(t, u, x):
    if u.shape == (1, 901) and (log := Path(__file__).with_name("lattice.log")).exists():
        log.write_text(log.read_text() + f"{os.getpid()} ")
    flux = KAPPA[np.rint(900 * x[:, :-1]).astype(int) % 3] * np.diff(u)
    return np.diff(flux) * 900**2 + np.exp(x[:, 1:-1])

model = Model(rate, 900, walls={"all": 0}, period=3)
"""


def write_model(folder, old="", new=""):
    assert old in TEXT
    (path := folder / "layers.py").write_text(TEXT.replace(old, new))
    return path
