"""The rules of docs/contributing.md that a program can check."""

import ast
from graphlib import TopologicalSorter

import pytest

from tests.sweeps import ROOT

PACKAGE = ROOT / "patchsweep"
BUFFERS = "patchsweep.couplings.buffer.geometry"
LAYERS = ["cli", "api", "studies", "report", "advice", "sweep", "models", "problems", "exact"]
LAYERS += ["numeric", "couplings", "patches", "inputs", "lattice", "series"]


def layers_imported_by(layer):
    names = (
        node.module.split(".")
        for path in (PACKAGE / layer).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom)
    )
    return {parts[1] for parts in names if parts[0] == "patchsweep" and parts[1:]} & set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    assert layers_imported_by(layer) <= set(LAYERS[LAYERS.index(layer) :])


def test_a_sweep_knows_nothing_of_what_a_case_is():
    assert layers_imported_by("sweep") <= {"sweep", "inputs"}


def test_problems_stand_on_the_lattice_alone():
    assert layers_imported_by("problems") <= {"problems", "lattice"}


def test_no_modules_import_each_other_even_late_or_only_for_types():
    paths = {".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in PACKAGE.rglob("*.py")}
    imports = {
        name: {
            module
            for node in ast.walk(ast.parse(path.read_bytes()))
            if isinstance(node, ast.ImportFrom)
            for module in (node.module, *(f"{node.module}.{x.name}" for x in node.names))
            if module in paths
        }
        for name, path in paths.items()
    }
    assert "patchsweep.couplings.buffer.closed_forms" in imports[BUFFERS]  # It is a late import.
    assert set(TopologicalSorter(imports).static_order()) == set(paths)  # A circle is named.
