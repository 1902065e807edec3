import json
from fractions import Fraction

from flint import fmpq

from tests.oracle import reference
from tests.sweeps import ROOT, rows, tables


def test_reference_closures(patchsweep, tmp_path):
    known = reference("closures.jsonl")
    materials = "\n".join(f"m{i} = {json.dumps(row['kappa'])}" for i, row in enumerate(known))
    (tmp_path / "known.toml").write_text(
        f"n = {[row['n'] for row in known]}\n[materials]\n{materials}"
    )
    patchsweep("run", "known.toml", "--ensemble", "full,single,translations", "--no-plots")
    found = {tuple(row.values())[:5]: row for row in rows(tmp_path / "results/known/materials.csv")}
    for i, row in enumerate(known):
        key = f"m{i}", str(len(row["kappa"])), str(row["n"]), str(row["b"]), row["ensemble"]
        L, P = ({p: Fraction(v) for p, v in row[side].items()} for side in ("lattice", "patch"))
        expected = P["1"], L["2"], P["2"], 1 - P["2"] / L["2"], L["4"], P["4"], L["4"] - P["4"]
        assert list(map(float, list(found[key].values())[5:12])) == list(map(float, expected))


def test_the_example_shows_that_order_matters(patchsweep, tmp_path):
    patchsweep("run", ROOT / "sweeps/order-matters.toml", "--out", "out", "-n", 5, "-b", 2)
    first, second = rows(tmp_path / "out/materials.csv")
    assert first["D2_lattice"] == second["D2_lattice"]
    assert first["D4_lattice"] != second["D4_lattice"]
    assert first["delta_D2"] != second["delta_D2"]
    assert (tmp_path / "out/materials.png").exists()
    assert not (tmp_path / "out/errors.csv").exists()


def test_long_numbers_survive_workers_cache_and_output(patchsweep, tmp_path):
    huge = "1" + "3" * 4400
    (tmp_path / "long.toml").write_text(f'n = 3\n[materials]\nlong = [1, "{huge}/{huge[:-1]}"]')
    patchsweep("run", "long.toml", "-j", 2, "--no-plots", "--out", "cold")
    assert "3 cached" in patchsweep("run", "long.toml", "--no-plots", "--out", "warm").stdout
    assert tables(tmp_path / "cold") == tables(tmp_path / "warm")
    record = json.loads((tmp_path / "warm/materials.jsonl").read_text().splitlines()[0])
    assert fmpq(record["D2_lattice"]) == 2 / (1 + fmpq(huge[:-1]) / fmpq(huge))


def test_names_stay_text(patchsweep, tmp_path):
    names = ["=1+1", "../up", "$\\frac$", "grès; fin", "1-2", 'a "b"\nc', "砂岩"]
    lines = [f"{json.dumps(name)} = [1, 2]" for name in names]
    (tmp_path / "names.toml").write_text("\n".join(["n = 2", "[materials]", *lines]))
    patchsweep("run", "names.toml", "--out", "out")
    table = tmp_path / "out/materials.csv"
    assert table.read_bytes().startswith(b"\xef\xbb\xbf")
    assert {row["material"] for row in rows(table)} == {"'=1+1", "'1-2", *names[1:4], *names[5:]}
    assert {path.stem for path in table.parent.iterdir()} == {"materials", "run", "README"}
