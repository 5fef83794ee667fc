"""Which tests `--quick` runs, and which go first. CONTRIBUTING.md states the rule."""

import os
from itertools import filterfalse, islice

import pytest


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="a few tests of every file")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """More than there are cores, because a test often waits: for PostgreSQL, a process or the real clock."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(os.environ.get("PYTEST_XDIST_AUTO_NUM_WORKERS", cores + 3))


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        chosen = _quick(items)
        config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
        items[:] = [item for item in items if item in chosen]
    if hasattr(config, "workerinput"):
        # Each change of database costs a process the setting up of every model.
        items.sort(key=lambda item: _database_of(item) != "postgres")
        items[:] = _slow_first(items, config.workerinput["workercount"])


def _quick(items):
    chosen = {}
    for item in items:
        if not _is_slow(item):
            shares = {None: item, "sqlite": item.path, "postgres": item.path.parent}
            chosen.setdefault(shares[_database_of(item)], item)
    return set(chosen.values())


def _slow_first(items, workers):
    """xdist gives each worker an equal slice. Each begins with slow tests, since a late one leaves the others idle."""
    slow, others = list(filter(_is_slow, items)), filterfalse(_is_slow, items)
    ordered = []
    for worker in range(workers):
        size, own = (len(items) - len(ordered)) // (workers - worker), slow[worker::workers]
        ordered += [*own, *islice(others, max(0, size - len(own)))]
    return [*ordered, *others]


def _is_slow(item):
    return item.get_closest_marker("slow") is not None


def _database_of(item):
    return item.callspec.params.get("databases") if hasattr(item, "callspec") else None
