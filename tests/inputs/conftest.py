import pytest

from patchsweep.inputs.measured import read_diffusivities


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes, and reads them back as diffusivities."""

    def save_and_read(content, column=None):
        path = tmp_path / "sample.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_diffusivities(str(path), column)

    return save_and_read
