"""Draws the pictures of the README's two examples. `make docs` runs this."""

import doctest
import re
from contextlib import chdir
from pathlib import Path

from patchsweep import Problem, read_medium

DOCS = Path(__file__).resolve().parent

if __name__ == "__main__":
    field = read_medium(DOCS.parent / "sweeps/field.npy", cell_size=(1 / 64, 1 / 48))
    problem = Problem(field, value={"xmin": 1, "xmax": 0}, wells={(0.3, 0.6): -0.5})
    problem.solve().plot().savefig(DOCS / "well.png", dpi=130)
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    [example] = re.findall(r"```pycon\n(.*?)```", readme, re.S)
    with chdir(DOCS):  # The example saves model.png.
        doctest.run_docstring_examples(example, {})
