"""Several worker processes under one supervisor, which replaces a worker that dies."""

import logging
import multiprocessing
import os
import signal
import threading
from tempfile import TemporaryDirectory

from uvicorn import Config

from portal.core.settings import SetupError
from portal.operations.monitoring import SHARED_FOLDER
from portal.operations.uvicorn_internals import run_workers

log = logging.getLogger(__name__)


def supervise(config: Config, log_level: str) -> None:
    # uvicorn tells of a worker's death at the level "info". This process sees no requests, so it has none to leak.
    logging.getLogger("uvicorn.error").setLevel(log_level.upper())
    with TemporaryDirectory(prefix="portal-metrics-") as metrics:
        os.environ[SHARED_FOLDER] = metrics
        could_start = run_workers(config)
    # uvicorn would exit with 0 here, and a service manager would not start the server again.
    if not could_start:
        raise SetupError("A worker could not start, so the server has stopped. The log above has the cause.")


def end_with_supervisor() -> None:
    """A worker that outlived a killed supervisor would keep the port from the next server."""

    def watch(supervisor: multiprocessing.process.BaseProcess) -> None:
        supervisor.join()
        os.kill(os.getpid(), signal.SIGTERM)

    if supervisor := multiprocessing.parent_process():
        log.info("A worker is starting.")
        threading.Thread(target=watch, args=[supervisor], daemon=True).start()
