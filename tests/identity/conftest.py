from functools import partial

import pytest

from tests.support.browser import page  # noqa: F401


@pytest.fixture
def start(start, tmp_path):
    """One mail folder for the whole test, restarts included."""
    return partial(start, mail_folder=tmp_path / "mail")
