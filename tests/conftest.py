import gc
import os
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from portal import app
from portal.auctions import planning
from portal.nominations import timetable
from tests.support.client import Client
from tests.support.databases import Databases, postgres_problem
from tests.support.nominations import long_term_holders
from tests.support.portal import Portal, start_in_thread

pytest_plugins = ["tests.support.memos", "tests.support.selection"]
gc.set_threshold(50_000)
SHARED = Path(__file__).parent.parent.parent / "shared"
# Made-up EICs decide the order of firms in lists, so a failure that depends on them must be repeatable.
SEED = int(os.environ.get("TEST_SEED", "1"))
PLANNERS = {"calendar": planning.plan_at_start, "gates": timetable.start}


def pytest_collection_finish():
    # What is imported by now stays for good, so no collection needs to walk it.
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def databases_of_kind():
    """Migrates each kind once, in whatever order the tests come."""
    with TemporaryDirectory(dir=os.environ.get("TEST_SQLITE_FOLDER")) as folder, ExitStack() as stack:
        yield cache(lambda kind: stack.enter_context(closing(Databases(kind, Path(folder)))))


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
def serving(database):
    """Closing it stops the test's server."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def plans(request, monkeypatch):
    """Leaves out what a test's `without` marks name: a hundred steps a day, which most tests only have to wait for."""
    marked = {each for mark in request.node.iter_markers("without") for each in mark.args}
    left_out = {PLANNERS[each] for each in marked}
    monkeypatch.setattr(app, "AT_START", [each for each in app.AT_START if each not in left_out])
    return frozenset(marked)


@pytest.fixture
def start(database, serving, plans, memos, tmp_path):
    """Starts a server on the test's database, after stopping the one before. Takes any setting."""

    def start(now="2027-03-01 09:00", only=("IF1",), **settings) -> Portal:
        serving.close()
        settings.setdefault("mail_folder", tmp_path / "mail")
        if settings.get("sandbox", True):
            settings.setdefault("seed", SEED)
        return serving.enter_context(start_in_thread(database=database, now=now, only=only, **settings))

    return start


@pytest.fixture
def portal(start):
    """A sandbox with IF1 alone, on Monday 1 March 2027 at 09:00."""
    return start()


@pytest.fixture
def start_after(databases, database, serving, plans, start):
    """In place of `start`: a server on which `play(portal, *arguments)` has run, and the list that it returned.

    Only the first test to ask plays it, and the others get a copy of its database. The first restarts its server
    too, so that the seeded ids are the same whichever test that is.
    """

    def start_after(play, *arguments, **settings):
        key = (play, plans, repr(arguments), repr(settings))
        if key in databases.kept:
            returned = databases.put_back(key, database)
        else:
            first = start(**settings)
            returned = [first.operator, *play(first, *arguments)]
            serving.close()
            databases.keep(key, database, returned)
        portal = start(**settings)
        portal.operator, *again = (
            portal.sign_in(each.credentials, each.eic) if isinstance(each, Client) else each for each in returned
        )
        return portal, again

    return start_after


@pytest.fixture
def holders(start_after):
    """The `portal` fixture's server, and firms that have won these MW for 10 March. `until` moves the clock on."""
    return lambda *mws, until=None: start_after(_hold, mws, until)


def _hold(portal, mws, until):
    firms = long_term_holders(portal, *mws)
    if until:
        portal.advance(until)
    return firms
