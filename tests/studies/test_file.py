import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchsweep.errors import InputError
from patchsweep.studies.file import load_sweep, medium_of, write_sweep

CLEAN = (
    'K = "2..4"\nn = [3, "5..6"]\nb = 1\nsolver = "symbolic"\n\n[materials]\n"grès" = [1, 0.3]\n'
)


@pytest.fixture
def load(tmp_path):
    def read(content, **options):
        path = tmp_path / "sweep.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_sweep(path, options)

    return read


def test_values_are_read_exactly_and_options_override_them(load):
    sweep = load(CLEAN, n="7")
    periods, material = sweep.studies
    assert (periods.K, periods.grid.widths, periods.grid.b) == ((2, 3, 4), (15,), (1,))
    assert (material.name, material.kappa) == ("grès", ("1", "3/10"))


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("K =", "k =").replace("symbolic", "Symbolic").replace("[mat", "[Mat"),
        "format = 1\n" + CLEAN,
    ],
)
def test_however_it_was_saved(load, saved):
    assert load(saved) == load(CLEAN)


def test_materials_alone_when_there_is_no_period(load):
    text = "[materials]\nlaminate = [1, 2]"
    assert [study.subject for study in load(text).studies] == [{"material": "laminate"}]
    assert [study.subject for study in load(text, K="3").studies] == [{}, {"material": "laminate"}]


@pytest.mark.parametrize(
    "text",
    [
        'column = "wet"\n[materials]\ncore = "core.csv"',
        '[materials]\ncore = "core.csv"\ncolumn = "wet"',
        '[materials]\ncore = { file = "core.csv", column = 2 }',
    ],
)
def test_material_file_is_relative_to_the_sweep_file(load, tmp_path, text):
    (tmp_path / "core.csv").write_text("dry,wet\n1,3\n2,4\n")
    assert load(text).studies[0].kappa == ("3", "4")


def test_a_setting_below_the_materials_heading_is_pointed_out(load, caplog):
    load("[materials]\nlaminate = [1, 2]\nn = [4, 5]")
    assert "above [materials]" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('ensembel = "full"', "'ensembel'; did you mean ensemble"),
        ("n = 3\nK = 2..12", "line 2.*quotes"),
        ("K = [2, 3", "line 1"),
        ("K =\xa02", "no-break space"),
        ("K = 2\nk = 3", "twice"),
        ("K = 2.5", "key K"),
        ("K = true", "key K"),
        ("K = []", "key K.*empty"),
        ("format = 2", "upgrade"),
        ("materials = 3", "key materials"),
        ("[materials]\nx = [1, 0]", "material 'x', value 2: '0' is zero"),
        ("[materials]\nx = [1, inf]", "not finite"),
        ("[materials]\nx = [1]", "material 'x'.*from 2"),
        ('[materials]\nx = "absent.csv"', "no file"),
        ('[materials]\nx = "C:\\data\\x.csv"', "single quotes"),
        ('[materials]\n"" = [1, 2]', "needs a name"),
    ],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(InputError, match=f"sweep.toml.*{message}"):
        load(text)


@given(st.text(min_size=1).filter(str.strip))
def test_a_frozen_sweep_reads_back(tmp_path_factory, name):
    sweep = load_sweep(None, {}, {"materials": [medium_of(name, ["1/3", "1e5000"], "")]})
    path = tmp_path_factory.mktemp("frozen") / "sweep.toml"
    write_sweep(sweep, path)
    assert load_sweep(path, {}) == sweep


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_only_a_guessed_code_page_is_warned_of(tmp_path, caplog, encoding):
    path = tmp_path / "sweep.toml"
    path.write_text('[materials]\n"grès" = [1, 2]', encoding=encoding)
    assert load_sweep(path, {}).studies[0].name == "grès"
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize("content", ["", "# to do\n"])
def test_an_empty_file_is_not_the_papers_sweep(content, tmp_path, refused):
    (tmp_path / "empty.toml").write_text(content)
    assert "has no settings" in refused("run", "empty.toml")
