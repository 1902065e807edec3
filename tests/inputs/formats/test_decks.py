"""Decks, against a model that applies each edit cell by cell. Its rules are those of OPM."""

import gzip
import re
from itertools import product

import numpy as np
import pytest

from patchsweep.errors import InputError
from patchsweep.inputs import text
from patchsweep.inputs.medium import read_sample

NAMES = "PERMX", "PERMY", "PERMZ"
GRID = "DIMENS\n2 2 2 /\nPERMX\n1 2 3 4 5 6 7 8 /\n"
PLAIN = np.arange(1.0, 9).reshape(2, 2, 2)
EDITS = {
    "EQUALS": lambda old, number: number,
    "ADD": lambda old, number: old + number,
    "MULTIPLY": lambda old, number: old * number,
    "MINVALUE": max,
    "MAXVALUE": min,
}


def random_deck(random, folder):
    """Write a deck of random edits, and return it with the arrays that they leave."""
    shape = random.integers(2, 5, 3).tolist()
    box = whole = [(1, side) for side in shape]
    lines, arrays = [f"DIMENS\n{shape[0]} {shape[1]} {shape[2]} /"], {name: {} for name in NAMES}

    def cells(box):
        return list(product(*(range(first, last + 1) for first, last in reversed(box))))

    def some_box():
        chosen = [tuple(sorted(random.integers(1, side + 1, 2).tolist())) for side in shape]
        return chosen, " ".join(f"{first} {last}" for first, last in chosen)

    def listed(name):
        values = random.integers(1, 99, len(cells(box))).tolist()
        arrays[name].update(zip(cells(box), values, strict=True))
        return f"{name}  as measured\n{','.join(map(str, values))} / done"

    def edited(verb):
        records, own = [], box
        for _ in range(random.integers(1, 4)):
            own, written = some_box() if random.random() < 0.6 else (own, "")
            source, target = random.permutation(NAMES)[:2]
            number = int(random.integers(2, 60))
            for cell in cells(own):
                old, copied = arrays[target][cell], arrays[source][cell]
                arrays[target][cell] = copied if verb == "COPY" else EDITS[verb](old, number)
            records.append(f"{source} {target}" if verb == "COPY" else f"'{target}' {number}")
            records[-1] += f" {written} /"
        return "\n".join([verb, *records, "/"])

    lines += map(listed, NAMES)
    for step in range(8):
        kind = random.choice([*EDITS, "COPY", "BOX", "ENDBOX", "list", "SKIP", "INCLUDE"])
        if kind in ("BOX", "ENDBOX"):
            box, written = some_box() if kind == "BOX" else (whole, None)
            lines.append(f"BOX\n{written} /" if written else "ENDBOX ======")
        elif kind == "SKIP":
            lines.append("SKIP\nPERMX\n3*0 /\nENDSKIP\n**** a banner ****")
        elif kind == "INCLUDE":
            (folder / f"{step}.inc").write_text(edited("MULTIPLY"))
            lines.append(f"INCLUDE\n'{step}.inc' /")
        else:
            lines.append(listed(random.choice(NAMES)) if kind == "list" else edited(kind))
    lines += ["END", "PERMX\n1 /"]
    return "\n".join(lines), [[arrays[name][cell] for cell in cells(whole)] for name in NAMES]


@pytest.mark.parametrize("seed", range(25))
def test_random_edits(seed, save, tmp_path):
    deck, known = random_deck(np.random.default_rng(seed), tmp_path)
    medium = read_sample(save(deck), {})
    assert [medium.along(axis).ravel().tolist() for axis in range(3)] == known


@pytest.mark.parametrize(
    "deck",
    [
        "A study\nDIMENS 2 2 2 / cells\nPERMX in mD\n1 2 3 4 5 6 7 8/ done",
        "Exported for a study\n=========\n" + GRID,
        GRID + "PERMY\n1.0 2e0 3 4 5 6 7 1*8 /\nMULTX\n8*1 /\nNTG\n8*1.0 /",
        GRID + "RPTGRID\nPERMX\nPERMY /\nGRIDUNIT\nMETRES /\nTITLE\nPERMX 9 /\n",
        GRID + "SKIP100\nEQUALS\nPERMX 5 /\n/\nENDSKIP\nPROPS\nINCLUDE\n'fluids.inc' /",
        GRID + "EQUALS\nPORO 0.2 /\n/\nOPERATE\nPORO 6* MULTA PORO 2 0 /\n/\n",
        "DIMENS\n2 2 2 /\nEQUALS 'PERMX' 1 /\n/\nSKIP300\nPERMX\n1* 2 3 4 5 6 7 8 /\nENDSKIP",
        GRID + "DX\n4*5 /\nDYV\n5 5 /\nDZ\n8*5 /\nPVTO\n1 2 3 /\n4 5 6 /\n/\n",
    ],
    ids=range(8),
)
def test_what_changes_nothing_is_passed_in_silence(deck, read_cells, caplog):
    assert read_cells(deck) == PLAIN.tolist()
    assert not caplog.messages


@pytest.mark.parametrize(
    "record",
    ["'in/k.inc' /", "in/k.inc /", '"in\\k.inc"\n/', "'$HERE/k.inc' / -- rock", "'in/next' /"],
)
def test_an_included_file_is_found_however_it_is_named(record, read_cells, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/k.inc").write_bytes(gzip.compress(f"{GRID}ENDINC\nPERMX\n8*9 /".encode()))
    (tmp_path / "in/next").write_text("INCLUDE 'k.inc' /")
    assert read_cells(f"PATHS\n'HERE' 'in' /\n/\nGRID\nINCLUDE\n{record}\n") == PLAIN.tolist()


def test_included_files_count_towards_the_limit(read_cells, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 10**5)
    (tmp_path / "big").write_text("-- padding\n" * 5000)
    assert read_cells(GRID + "INCLUDE\nbig /\n") == PLAIN.tolist()
    with pytest.raises(InputError, match="with the files that it includes, is past the limit"):
        read_cells(GRID + "INCLUDE\nbig /\n" * 2)


def test_each_axis_that_remains_keeps_its_own_permeability(save):
    deck = save(GRID + "COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.5 /\n/\n")
    assert np.array_equal(read_sample(deck, {}).arrays, [PLAIN, PLAIN, PLAIN / 2])
    assert np.array_equal(
        read_sample(deck, {"slice": "x=1"}).arrays, [PLAIN[..., 0], PLAIN[..., 0] / 2]
    )
    assert np.array_equal(read_sample(deck, {"slice": "z=1"}).arrays, [PLAIN[0]])
    well = save("DIMENS\n1 1 3 /\nPERMX\n3*9 /\nPERMZ\n1 2 3 /")
    assert read_sample(well, {}).values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("reading", "known"), [({"phases": "0=5,2=7"}, [5, 0, 7, 5]), ({"log_base": 2}, [1, 0, 4, 1])]
)
def test_an_inactive_cell_is_solid_whatever_the_values_stand_for(reading, known, read_cells):
    deck = "DIMENS\n2 2 1 /\nFACIES\n0 9 2 0 /\nACTNUM\n1 0 1 1 /"
    assert np.ravel(read_cells(deck, **reading)).tolist() == known


@pytest.mark.parametrize("heading", ["PERMX / mD", "PERMX in m2 / s", "PERMX from a/b/"])
def test_a_table_with_a_keyword_in_its_heading_is_no_deck(heading, read_cells):
    assert read_cells(f"Core\n{heading}\n1.5\n2\n3\n") == [1.5, 2, 3]


def corners(depths):
    pillars = " ".join(f"{x} {y} 0 {x} {y} 9" for y in range(3) for x in range(3))
    return f"{GRID}COORD\n{pillars} /\nZCORN\n{' '.join(map(str, np.ravel(depths)))} /\n"


LEVEL = np.add.outer([0, 1], [0, 1])[..., None, None, None, None] * np.ones((2, 2, 2, 2))


@pytest.mark.parametrize(
    ("deck", "reading", "words"),
    [
        (GRID + "EQUALS\nMULTZ- 0 1 1 /\n/", {}, "MULTZ- scales"),
        (GRID + "OPERATE\nPERMX 6* MULTA PORO 2 0 /\n/", {}, "OPERATE changes PERMX"),
        (GRID + "EQUALREG\nACTNUM 0 2 /\n/", {}, "EQUALREG changes ACTNUM"),
        (
            GRID + "MULTIREG\nPERMX 2 1 /\n/\nCOPY\nPERMX PERMZ /\n/",
            {"column": "PERMZ"},
            "MULTIREG",
        ),
        (GRID + "EDIT\nMULTIPLY\nTRANX 0 1 1 /\n/", {}, "TRANX changes"),
        (GRID + "EDIT\nMULTIPLY\nPORV 0 1 1 /\n/", {}, "PORV is zero"),
        (GRID + "NNC\n1 1 1 2 2 2 5 /\n/", {}, "NNC joins"),
        (GRID + "CARFIN\n'A' 6*1 3*2 /\nPERMX\n8*9 /\nENDFIN", {}, "CARFIN"),
        (GRID + "PORO\n0 7*0.2 /", {}, "PORO is zero"),
        (GRID + "DZ\n4*0 4*1 /", {}, "no thickness to 4 cells"),
        (GRID + "PERMZ\n8*1 /", {"column": "PERMX"}, "unlike PERMZ"),
        ("PERMX\n1 2 3 4 /\nPERMZ\n4*1 /", {"shape": "2,2"}, "--shape 2,1,2"),
        ("PORO\n1 2 /", {}, "no PERMX"),
        (GRID + "PERMX\n8*1 /", {}, "more than once"),
        (corners(LEVEL * 3), {}, "--cell-size 1,1,3"),
        (corners(LEVEL + np.array([[0], [5]])), {}, "faults"),
        (corners([1, 2]), {}, "--cell-size"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_not_applied_is_named(deck, reading, words, read_cells, caplog):
    read_cells(deck, **reading)
    [message] = caplog.messages
    assert words in message


@pytest.mark.parametrize(
    ("deck", "words"),
    [
        (GRID + "INCLUDE\n'lost.inc' /", "line 6: the file 'lost.inc' of an INCLUDE is missing"),
        (GRID + "INCLUDE\n'./sample.csv' /", "is circular"),
        (GRID + "PERMZ\n7*1 /", "PERMZ has 7 values, but the grid"),
        (GRID + "BOX\n1 1 1 1 1 2 /\nPERMX\n3*1 /", "but the box of 1 by 1 by 2 has 2 cells"),
        (GRID + "EQUALS\nPERMX 5 1 3 /\n/", "the box 1 3 does not lie in the grid"),
        (GRID + "MULTIPLY\nPERMX lots /\n/", "needs a number after PERMX"),
        (GRID + "EQUALS\nPERMX 5 /\nPERMY\n1 2 3 4 5 6 7 8 /\n/", "cannot read this record"),
        (GRID + "EQUALS\nPERMZ 5 1 1 /\n/", "is missing (no PERMZ is applied there"),
        ("PERMX\n1 2 /\nEQUALS\nPERMX 5 1 1 /\n/", "need the size of the grid"),
        ("PERMX\n1 2 /\nACTNUM\n1 /", "ACTNUM has 1 value"),
        ("PERMX\n1,5 2,5 /", "decimal comma"),
        ("DIMENS\n999 999 999 /\nEQUALS\nPERMX 5 /\n/", "past the limit"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusal(deck, words, read_cells):
    with pytest.raises(InputError, match=re.escape(words)):
        read_cells(deck)


def test_keywords_without_a_grid_ask_for_its_shape(patchsweep, tmp_path):
    (tmp_path / "perm.inc").write_text("PERMX\n1 2 3 4 5 6 /\n")
    closure = "closure", "--kappa", "perm.inc"
    assert "give --shape NX,NY,NZ" in patchsweep(*closure).stderr
    assert "grid size" not in patchsweep(*closure, "--shape", "3,2").stderr


@pytest.mark.parametrize(
    ("reading", "cell_size"),
    [
        ({"shape": "4,1,2"}, (3, 7)),
        ({"shape": "4,2,1"}, (3, 5)),
        ({"shape": "2,2,2", "slice": "x=1"}, (5, 7)),
    ],
)
def test_a_plane_takes_its_own_two_of_three_cell_sizes(tmp_path, reading, cell_size):
    (tmp_path / "perm.inc").write_text("PERMX\n1 2 3 4 5 6 7 8 /\n")
    medium = read_sample(tmp_path / "perm.inc", reading | {"cell_size": "3,5,7"})
    assert tuple(medium.cell_size) == cell_size


TOP = "BOX\n1 2 1 2 1 1 /\nPERMX\n1 2 3 4 /\n"
ONES = "PERMX\n12*1 /\n"


@pytest.mark.parametrize(
    "body",
    [
        ONES + "BOX\n1 1 1 1 1 2 /\nBOX\n6* /\nEQUALS\nPERMX 5 /\n/\n",
        ONES + "BOX\n1 1 1 1 1 2 /\nBOX\n4* 3 3 /\nEQUALS\nPERMX 5 /\n/\n",
        ONES + "MULTIPLY\nPERMR 5 1 1 /\n/\n",
        "PERMTHT\n6*2 6*3 /\nCOPY\nPERMY PERMR /\n/\n",
        "PERMX\n1 2 3 4 5 6 6* /\n",
        TOP + "BOX\n1 2 1 2 2 2 /\nPERMX\n5 6 7 8 /\n",
        TOP + "PERMX\n5 6 7 8 /\n",
        "PERMX 2019 model\n6*3 6*4 /\nECHO 12 of them\n",
        "PERMX 2019\n6*3 6*4 /\nEQUALS 2\nPERMX 9 1 1 /\n/\n",
        "PATHS\n'MY-INC' 'inc' /\n/\nINCLUDE\n'$MY-INC/k.inc' /\n",
    ],
    ids=range(10),
)
def test_as_opm_reads_it(body, tmp_path):
    parser, state = (pytest.importorskip(f"opm.io.{name}") for name in ("parser", "ecl_state"))
    (tmp_path / "inc").mkdir()
    (tmp_path / "inc/k.inc").write_text("PERMX\n6*3 6*4 /\n")
    sizes = "".join(f"{name}\n12*1 /\n" for name in ("DX", "DY", "DZ", "PORO"))
    (path := tmp_path / "A.DATA").write_text(
        f"RUNSPEC\nDIMENS\n2 2 3 /\nGRID\n{sizes}TOPS\n4*1 /\n{body}"
    )
    theirs = state.EclipseState(parser.Parser().parse(str(path))).field_props()
    millidarcies = np.array(theirs.get_double_array("PERMX")) / 9.869233e-16
    assert read_sample(path, {"column": "PERMX"}).values.ravel() == pytest.approx(millidarcies)
