import pytest

from tests.released import programs


@pytest.fixture
def files(tmp_path):
    return programs.unpack(tmp_path)
