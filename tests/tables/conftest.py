from functools import partial
from pathlib import Path

import pytest

from tests.tables.helpers import written


@pytest.fixture
def file(tmp_path, monkeypatch):
    """Write a file in the current folder, so that messages give its bare name."""
    monkeypatch.chdir(tmp_path)
    return partial(written, Path())
