import pytest

from tests.inputs.town import Town


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)
