"""Counting the SQL statements that a request costs."""

import logging
import re
from collections import Counter
from contextlib import contextmanager

from portal.core.transactions import request_id


@contextmanager
def counted_statements():
    """How often requests run each statement, whatever its number of parameters. The server is in this process."""
    kinds = Counter()

    def count(record):
        if request_id.get() is not None:
            kinds[re.sub(r"[$?\d, ]+", " ", record.args[0])] += 1
        return False

    log = logging.getLogger("tortoise.db_client")
    level = log.level
    log.setLevel(logging.DEBUG)
    log.addFilter(count)
    try:
        yield kinds
    finally:
        log.removeFilter(count)
        log.setLevel(level)
