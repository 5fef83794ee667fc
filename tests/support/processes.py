"""Starts the `portal` command in a process of its own.

Importing the server takes seconds, so a test's process is forked from one that has done so. It is started afresh,
as a person starts it, where a fork could behave differently.
"""

import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
PORTAL = [sys.executable, "-m", "portal"]
# A value for PYTHONPATH under which a new Python starts sooner.
QUICK_START = os.pathsep.join(map(str, (ROOT, Path(__file__).with_name("site"))))

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(["tests.support.preloaded"])


def launch(command, *, env, stdin=os.devnull, stdout, stderr):
    """The three streams are paths. Returns a `Popen`, or its like."""
    if _can_fork(command, env):
        return _Fork(command[len(PORTAL) :], dict(env), stdin, stdout, stderr)
    with Path(stdin).open() as given, stdout.open("a") as out, stderr.open("a") as err:
        return subprocess.Popen(command, cwd=ROOT, env=env, stdin=given, stdout=out, stderr=err)


def _can_fork(command, env):
    # The benchmarks use this too, and measure memory.
    under_test = "PYTEST_VERSION" in os.environ
    # Variables other than our settings may be read as the interpreter starts.
    changed = {name for name, _ in set(env.items()) ^ set(os.environ.items())}
    is_plain = command[: len(PORTAL)] == PORTAL
    return under_test and is_plain and all(name.startswith("PORTAL_") for name in changed)


class _Fork:
    def __init__(self, arguments, *rest):
        # A daemon may start no processes.
        self._process = _forks.Process(target=_run, args=(arguments, *rest), daemon="--workers" not in arguments)
        self._process.start()
        self.pid, self.kill, self.terminate = self._process.pid, self._process.kill, self._process.terminate

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired("portal", timeout)
        return self.returncode


def _run(arguments, env, stdin, stdout, stderr):
    from uvicorn import _subprocess

    from portal.cli.main import main

    # A server's workers then share one import. The manual's server spawns them as a person's does.
    _subprocess.spawn = _forks
    os.chdir(ROOT)
    os.environ.clear()
    os.environ.update(env, PYTHONPATH=QUICK_START)
    for descriptor, (path, mode) in enumerate(((stdin, "r"), (stdout, "a"), (stderr, "a"))):
        with Path(path).open(mode) as file:
            os.dup2(file.fileno(), descriptor)
    sys.argv, sys.stdin = ["portal", *arguments], os.fdopen(0)
    main()
