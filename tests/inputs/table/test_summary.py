import pytest
from flint import fmpq

from patchsweep.errors import InputError

LABELS = ["Avg", "Min", "MAX:", "Std dev", "St. Dev.", "SD", "Harmonic mean (mD)", "geomean", "n"]


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize(
    "form",
    [
        "id,kappa\na,1\nb,7\n{},2\n",
        "no;depth;kappa\n1;0;1\n2;1;7\n;{};2\n",
        "x\tkappa\n0\t1\n1\t7\n{}\t2",
    ],
)
def test_a_summary_is_refused(label, form, read):
    with pytest.raises(InputError, match=r"line 4: .* looks like a summary"):
        read(form.format(label))


@pytest.mark.parametrize(
    "content",
    [
        "kappa,note\n1,\n7,\n4,mean\n",
        "id kappa\na 1\nb 7\nGeometric mean 4\n",
        "id,kappa\na,1\nb,7\nAverage of plugs a to b,4\n",
        "kappa\n1\n7\nMean = 4\n",
        "id,a,b,Mean\nkappa,1,7,4\n",
    ],
)
def test_wherever_its_label_stands(content, read):
    with pytest.raises(InputError, match="looks like a summary"):
        read(content)


def test_labels_that_only_resemble_one(read):
    assert read("rock,kappa\nSD,1\nMinden,2\nmedium sand,3\nN,4\nSD,5\n") == (1, 2, 3, 4, 5)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("kappa\n3\n1\n7\n2\n", "the count of the rest; if so, give --rows 2..4"),
        ("kappa\n1e-6\n3\n1\n7\n2\n9\n", "a scale for the rest"),
        ("kappa\n3\n1\n7\n2\n9\n4.4\n", "their sum or mean; if so, give --rows 1..5"),
    ],
)
def test_an_extra_value_with_no_label_is_pointed_out(content, warning, read, caplog):
    assert len(read(content)) == content.count("\n") - 1
    assert warning in caplog.text


@pytest.mark.parametrize("row", ["m,1e-6", "(ft),x10^-3", "-,1E-12", ",1e-9", "m,0.001", "m,mD"])
def test_a_row_of_units_and_scales_is_not_a_value(row, read):
    assert read(f"depth,kappa\n{row}\n0,1.5\n1,7\n") == (fmpq(3, 2), 7)


def test_a_first_value_of_one_is_not_a_scale(read):
    assert read("depth,kappa\n,1\n1,7\n") == read("depth,kappa\n0,1e0\n1,7\n") == (1, 7)


def test_a_scale_among_labelled_rows(read, caplog):
    assert read("plug,kappa\nScale,0.001\na,2\nb,7\n") == (2, 7)
    assert len(read("plug,kappa\n,1e-6\na,2\nb,7\nc,4\n")) == 4  # It could be a value.
    assert "may be a scale for the rest" in caplog.text
