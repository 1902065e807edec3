"""Whatever is in a file, the reader gives the right values or an InputError."""

from contextlib import suppress

import pytest
from flint import fmpq
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from patchsweep.errors import InputError
from patchsweep.inputs.numbers import parse_number
from patchsweep.series.power import to_float

# Each example overwrites the one file, so they can share the fixture.
many = settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
hundredths = st.lists(st.integers(1, 99_999), min_size=2, max_size=6)


@st.composite
def tables(draw):
    """A function that saves cells as the kappa column of a table, in some style."""
    separator, decimal = draw(st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", " ,"]))
    columns = draw(st.lists(st.sampled_from(["x", "error", "layer"]), unique=True))
    columns.insert(draw(st.integers(0, len(columns))), "kappa")
    name = draw(st.sampled_from(["kappa", "KAPPA", "Diffusivity", "kappa (m²/s)"]))
    titles = draw(st.lists(st.sampled_from(["Core 7, wet", "Diffusivity", "# 1;2", "", "é"])))
    quote, end = draw(st.sampled_from(["", '"'])), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    def save(cells):
        rows = [{column: column for column in columns} | {"kappa": name}]
        rows += [
            {"x": str(i), "error": "0.5", "layer": "clay", "kappa": cell}
            for i, cell in enumerate(cells)
        ]
        lines = [separator.join(quote + row[c] + quote for c in columns) for row in rows]
        lines = [line.replace(".", decimal) for line in lines]
        return end.join(titles + lines).encode(encoding)

    return save


@many
@given(hundredths, tables(), st.sampled_from(["{:g}", "{:.2f}", "{:.5E}"]))
def test_a_named_column_is_read_in_any_style(read, values, save, style):
    cells = [style.format(value / 100) for value in values]
    assert read(save(cells)) == tuple(fmpq(value, 100) for value in values)


@many
@given(hundredths, tables(), st.sampled_from(["NA", "?", "lost", "1.2.3x", "#N/A"]), st.data())
def test_a_damaged_value_is_never_dropped(read, values, save, damage, data):
    cells = [f"{value / 100:g}" for value in values]
    cells.insert(data.draw(st.integers(0, len(cells))), damage)
    with pytest.raises(InputError, match=r"line \d"):
        read(save(cells))


@many
@given(hundredths, st.sampled_from(["\n", ";", "\t", " ", ", "]), st.sampled_from(".,"))
def test_bare_values_are_right_or_called_ambiguous(read, values, separator, decimal):
    text = separator.join(f"{value / 100:g}".replace(".", decimal) for value in values)
    try:
        assert read(text) == tuple(fmpq(value, 100) for value in values)
    except InputError as error:
        assert decimal == ","
        assert "ambiguous" in str(error) or "may be decimal marks" in str(error)


PIECES = [*'107,,.;\t "\n\n\n#-e=(', "kappa", "NA", "m2/s", "sep=", "1.5", '""']


@many
@given(st.lists(st.sampled_from(PIECES)).map("".join) | st.binary(), st.sampled_from([None, "2"]))
def test_nothing_crashes_the_reader(read, content, column):
    with suppress(InputError):
        assert min(read(content, column)) > 0


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_double_survives_being_read_exactly(value):
    assert to_float(parse_number(repr(value), "")) == value


def test_a_number_may_have_more_digits_than_python_converts():
    assert parse_number("0." + "0" * 5000 + "1" * 5000, "") * 9 * fmpq(10) ** 10_000 == 10**5000 - 1
