import gc
import os
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path

import pytest

from portal.cli.options import GC_THRESHOLD
from tests.support.databases import Databases, postgres_problem
from tests.support.portal import Portal, start_in_thread

gc.set_threshold(GC_THRESHOLD)
SHARED = Path(__file__).parent.parent.parent / "shared"
# Made-up EICs decide the order of firms in lists, so a failure that depends on them must be repeatable.
SEED = int(os.environ.get("TEST_SEED", "1"))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, because a test often waits: for PostgreSQL, a process or the real clock."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(os.environ.get("PYTEST_XDIST_AUTO_NUM_WORKERS", cores + 1))


def pytest_collection_finish():
    # What is imported by now stays for good, so no collection needs to walk it.
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def databases_of_kind(tmp_path_factory):
    """Migrates each kind once, in whatever order the tests come."""
    with ExitStack() as stack:
        yield cache(lambda kind: stack.enter_context(closing(Databases(kind, tmp_path_factory.mktemp("databases")))))


@pytest.fixture(params=["sqlite", "postgres"])
def databases(request, databases_of_kind):
    if request.param == "postgres" and (problem := postgres_problem()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"PostgreSQL is absent: {problem}")
    return databases_of_kind(request.param)


@pytest.fixture
def database(databases):
    """The URL of a migrated database that nothing has used."""
    with databases.fresh() as url:
        yield url


@pytest.fixture
def start(database, tmp_path):
    """Starts a server on the test's database, after stopping the one before. Takes any setting."""
    with ExitStack() as stack:

        def start(now="2027-03-01 09:00", only=("IF1",), **settings) -> Portal:
            stack.close()
            settings.setdefault("mail_folder", tmp_path / "mail")
            if settings.get("sandbox", True):
                settings.setdefault("seed", SEED)
            return stack.enter_context(start_in_thread(database=database, now=now, only=only, **settings))

        yield start


@pytest.fixture
def portal(start):
    """A sandbox with IF1 alone, on Monday 1 March 2027 at 09:00."""
    return start()
