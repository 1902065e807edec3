import numpy as np
import pytest
from click.testing import CliRunner

from patchsweep import InputError
from patchsweep.api.generate import generate_medium
from patchsweep.cli import main
from patchsweep.inputs.medium import read_sample

LOADERS = {
    "npy": np.load,
    "txt": np.loadtxt,
    "csv": lambda path: np.loadtxt(path, delimiter=",", comments=["kappa", "#"]),
}


def generate(arguments, out):
    result = CliRunner().invoke(main, ["generate", *arguments.split(), "--out", str(out)])
    assert result.exit_code == 0, result.output
    return out


@pytest.mark.parametrize("shape", ["50", "12,7"])
@pytest.mark.parametrize("suffix", LOADERS)
def test_every_format_holds_the_values_to_the_last_bit(suffix, shape, tmp_path):
    path = generate(f"lognormal --shape {shape} --seed 3", tmp_path / "new" / f"medium.{suffix}")
    expected = generate_medium("lognormal", shape, 3)
    assert np.array_equal(LOADERS[suffix](path), expected)
    sample = read_sample(path, {}).values
    assert np.array_equal(getattr(sample, "cells", sample), expected)


@pytest.mark.parametrize("kind", ["lognormal", "two-phase --correlation-length 2", "periodic"])
def test_the_seed_alone_decides_the_bytes(kind, tmp_path):
    first, again, other = (
        generate(f"{kind} --shape 30,20 --seed {seed}", tmp_path / f"{i}.npy").read_bytes()
        for i, seed in enumerate((1, 1, 2))
    )
    assert first == again != other


def test_a_different_file_is_replaced_only_by_force(tmp_path, refused):
    path = tmp_path / "mine.csv"
    path.write_text("kappa\n1\n2\n")
    assert "--force" in refused("generate", "lognormal", "--shape", 9, "--out", path)
    assert path.read_text() == "kappa\n1\n2\n"
    generate("lognormal --shape 9 --force", path)
    generate("lognormal --shape 9", path)
    assert len(path.read_text().split()) == 10
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("lognorm", "did you mean lognormal?"),
        ("lognormal --shape 0", "--shape: 0 is out of range"),
        ("lognormal --shape 9,9,9,9", "NX,NY"),
        ("lognormal --shape many", "'many' is not a whole number"),
        ("lognormal --shape 100000,100000", "past the limit"),
        ("lognormal --shape 2000,2000 --out m.csv", "end the name in .npy"),
        ("lognormal --seed -1", "--seed: -1"),
        ("lognormal --sigma nan", "--sigma: nan"),
        ("lognormal --correlation-length -2", "--correlation-length: -2"),
        ("lognormal --correlation-length 2,3", "give one number"),
        ("lognormal --fraction 0.2", "--fraction has no meaning for a lognormal"),
        ("lognormal --out m.png", ".npy, .tif, .csv or .txt"),
        ("lognormal --out .", "is a folder"),
        ("two-phase --fraction 1", "--fraction: 1"),
        ("two-phase --values 1,2,3", "two values"),
        ("two-phase --values 0,2", "--values: a zero"),
        ("two-phase --values 1,2 --contrast 5", "keep one"),
        ("periodic --values 1,2 --period 3", "do not fill"),
        ("periodic --period 99", "longer than the medium"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(arguments, message, refused, tmp_path):
    assert message in refused("generate", "--shape", 20, "--out", "m.npy", *arguments.split())
    assert not list(tmp_path.iterdir())


def test_python_is_told_of_keywords():
    with pytest.raises(InputError, match=r"^correlation_length: 'far' is not a number"):
        generate_medium("lognormal", 10, correlation_length="far")
