import pytest

from patchsweep.inputs.medium import read_period, read_sample


@pytest.fixture
def save(tmp_path):
    """Saves text or bytes. The name says nothing of the format, which is told by content."""

    def to_path(content):
        path = tmp_path / "sample.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return to_path


@pytest.fixture
def read(save):
    return lambda content, column=None, **more: (
        read_period(save(content), {"column": column, **more}).exact
    )


@pytest.fixture
def read_cells(save):
    """The rows of a field, as lists."""
    return lambda content, **reading: read_sample(save(content), reading).values.tolist()
