from datetime import UTC, datetime
from zoneinfo import ZoneInfo


def instant(when):
    """Market time as in "2027-03-28 10:00", any time with an offset, or a datetime."""
    read = datetime.fromisoformat(when) if isinstance(when, str) else when
    return (read if read.tzinfo else read.replace(tzinfo=ZoneInfo("Europe/Paris"))).astimezone(UTC)


def at(when):
    """The same as the API writes it."""
    return instant(when).isoformat()


def block(start, end, mw):
    return {"start": at(start), "end": at(end), "mw": mw}
