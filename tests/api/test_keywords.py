"""Every exported function has explicit keywords, describes them, and names them in its messages."""

import ast
import inspect
import re

import numpy as np
import pytest
from PIL import Image

import patchsweep as package
from patchsweep.cli import COMMANDS
from tests.sweeps import ROOT

JOBS = [
    job for job in (getattr(package, name) for name in package.__all__) if inspect.isfunction(job)
]
COMMAND_OF = {
    "closure": package.derive_closure,
    "spectrum": package.solve_spectrum,
    "simulate": package.run_simulation,
    "recommend": package.recommend_patch,
    "generate": package.generate_medium,
    "run": package.run_sweep,
}


@pytest.mark.parametrize("job", JOBS)
def test_each_keyword_is_explicit_and_described(job):
    parameters = inspect.signature(job).parameters
    assert not any(p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL) for p in parameters.values())
    section = inspect.getdoc(job).partition("Args:\n")[2].partition("\n\n")[0]
    assert sorted(re.findall(r"^    (\w+): \S", section, re.M)) == sorted(parameters)


@pytest.mark.parametrize(("command", "job"), COMMAND_OF.items())
def test_each_option_is_a_keyword(command, job):
    printing = {"output_format", "full", "no_cache", "out", "no_plots", "decimal_comma"}
    for_slurm = {"shard", "groundwork"}
    names = {parameter.name.removeprefix("model_") for parameter in COMMANDS[command].params}
    assert names - printing - for_slurm <= inspect.signature(job).parameters.keys()


def test_messages_name_only_options_that_exist():
    named = set()
    for path in (ROOT / "patchsweep").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("option", "options"):
                named |= {x.value for x in call.args if isinstance(x, ast.Constant)}
                named |= {keyword.arg for keyword in call.keywords if keyword.arg}
    flags = {flag for command in COMMANDS.values() for p in command.params for flag in p.opts}
    assert len(named) > 30
    assert named <= {flag.lstrip("-").replace("-", "_") for flag in flags}


@pytest.mark.parametrize("kind", [package.InputError, TypeError])
@pytest.mark.parametrize("job", JOBS)
def test_an_unknown_keyword_is_refused(job, kind):
    with pytest.raises(kind, match="colum is not a keyword"):
        job(colum=2)


def test_a_value_in_a_message_can_be_pasted_into_python(tmp_path):
    Image.fromarray(np.array([[0, 255], [255, 255]], np.uint8)).save(tmp_path / "rock.png")
    with pytest.raises(package.InputError) as refusal:
        package.derive_closure(kappa=tmp_path / "rock.png")
    phases = ast.literal_eval(re.search(r"phases=('.*?')", str(refusal.value))[1])
    assert package.derive_closure(kappa=tmp_path / "rock.png", phases=phases).shape == (2, 2)


def test_a_reading_option_with_nothing_to_read_is_warned_of(caplog, patchsweep):
    assert package.derive_closure(K=2, floor=3).lattice == package.derive_closure(K=2).lattice
    package.run_sweep(K=2, n=2, column="PERM")
    assert [message.split()[0] for message in caplog.messages] == ["floor", "column"]
    assert "Warning: --floor" in patchsweep("closure", "-K", 2, "--floor", 3).stderr


def test_a_layout_that_the_values_cannot_have_is_warned_of(tmp_path, caplog):
    (tmp_path / "deck.grdecl").write_text("SPECGRID\n2 2 1 /\nPERMX\n1 2 3 4 /\n")
    assert package.derive_closure(kappa=tmp_path / "deck.grdecl", layout="table").shape == (2, 2)
    assert "layout is not used" in caplog.text


def test_no_values_are_no_period():
    with pytest.raises(package.InputError, match="not a period"):
        package.solve_spectrum(kappa=[], n=5, b=2, patches=8, spacing=30)
    with pytest.raises(package.InputError, match="period K must be from 2"):
        package.run_sweep(kappa=[])
