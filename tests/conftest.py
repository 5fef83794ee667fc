import gc
import os
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from portal import app
from tests.support.client import Client
from tests.support.databases import Databases, postgres_problem
from tests.support.nominations import long_term_holders
from tests.support.plans import Plans
from tests.support.portal import Portal, start_in_thread
from tests.support.quiet import FeedOnDemand, work_if_live
from tests.support.reused_postgres import ReusedPostgres

pytest_plugins = ["tests.support.memos", "tests.support.selection"]
gc.set_threshold(50_000)
SHARED = Path(__file__).parent.parent.parent / "shared"
# Made-up EICs decide the order of firms in lists, so a failure that depends on them must be repeatable.
SEED = int(os.environ.get("TEST_SEED", "1"))
OWN_DATABASE = ("slow", "own_database")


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


@pytest.fixture(scope="session")
def reused_of(databases_of_kind):
    with ExitStack() as stack:
        yield cache(lambda databases: stack.enter_context(closing(ReusedPostgres(databases))))


@pytest.fixture
def reused(request, databases, reused_of):
    """None where the test gets a database of its own."""
    needs_own = "start" not in request.fixturenames or any(map(request.node.get_closest_marker, OWN_DATABASE))
    return None if needs_own or databases.kind == "sqlite" else reused_of(databases)


@pytest.fixture
def database(databases, reused):
    """The URL of a migrated database without rows."""
    with reused.lent() if reused else databases.fresh() as url:
        yield url


@pytest.fixture
def sqlite(databases_of_kind):
    """As `database`, for a test that needs only one kind."""
    with databases_of_kind("sqlite").fresh() as url:
        yield url


@pytest.fixture
def serving(database):
    """Closing it stops the test's server."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def plans(request, monkeypatch):
    (plans := Plans.of(request.node)).apply(monkeypatch)
    return plans


@pytest.fixture
def quiet(request, monkeypatch):
    if not request.node.get_closest_marker("background"):
        monkeypatch.setattr(app, "background_work", work_if_live)
        monkeypatch.setattr(app, "Feed", FeedOnDemand)


@pytest.fixture
def start(database, reused, serving, plans, quiet, memos, tmp_path):
    """Starts a server on the test's database, after stopping the one before. Takes any setting."""

    def start(now="2027-03-01 09:00", only=("IF1",), **settings) -> Portal:
        serving.close()
        settings.setdefault("mail_folder", tmp_path / "mail")
        if settings.get("sandbox", True):
            settings.setdefault("seed", SEED)
        runner = reused and reused.runner
        return serving.enter_context(start_in_thread(database=database, now=now, only=only, runner=runner, **settings))

    yield start
    # On one kind of database only, since a test has the same rights on both.
    if database.startswith("sqlite"):
        plans.check(database)


@pytest.fixture
def portal(start):
    """A sandbox with IF1 alone, on Monday 1 March 2027 at 09:00."""
    return start()


@pytest.fixture
def start_after(databases, reused, database, serving, plans, start):
    """In place of `start`: a server on which `play(portal, *arguments)` has run, and the list that it returned.

    Only the first test to ask plays it, and the others get a copy of its database. The first restarts its server
    too, so that the seeded ids are the same whichever test that is.
    """

    keeper = reused or databases

    def start_after(play, *arguments, **settings):
        key = (play, plans, repr(arguments), repr(settings))
        if key in keeper.kept:
            returned = keeper.put_back(key, database)
        else:
            first = start(**settings)
            returned = [first.operator, *play(first, *arguments)]
            serving.close()
            keeper.keep(key, database, returned)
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
