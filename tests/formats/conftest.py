import pytest

from nddkit import NDD


@pytest.fixture
def load(tmp_path):
    def read(text, format=None, kind=NDD):
        (tmp_path / "input").write_bytes(text.encode())
        return kind.load(tmp_path / "input", format)

    return read
