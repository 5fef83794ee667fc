"""One JSON object per line. A fault is logged by its type and place: its text could quote a bid or a secret."""

import logging
import sys
import traceback
from datetime import UTC, datetime

import orjson

from portal.core.transactions import request_id


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage().encode(errors="replace").decode(),
            "request_id": request_id.get(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info and (error := record.exc_info[1]):
            line["fault"] = f"{type(error).__module__}.{type(error).__qualname__}"
            line["trace"] = [f"{at.filename}:{at.lineno} {at.name}" for at in traceback.extract_tb(error.__traceback__)]
        return orjson.dumps({name: value for name, value in line.items() if value is not None}).decode()


def configure(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter())
    # Libraries stay at warnings: below that they log statements with their values, and URLs with their queries.
    logging.basicConfig(handlers=[handler], level=max(logging.WARNING, getattr(logging, level.upper())), force=True)
    for ours in ("portal", "scheduler"):
        logging.getLogger(ours).setLevel(level.upper())
