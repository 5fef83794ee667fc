"""`portal verify`: everything that can be recomputed, against what is stored."""

import importlib
from collections.abc import AsyncIterator
from importlib.util import find_spec

from portal.core import database
from portal.core.platform import Call
from portal.operations import log_audit

_FEATURES = ("collateral", "auctions", "rights", "nominations", "settlement")


async def differences(call: Call) -> list[str]:
    """Empty if all is in order. It reads one snapshot, so servers can keep running."""
    async with database.snapshot():
        return [line async for line in _lines(call)]


async def _lines(call: Call) -> AsyncIterator[str]:
    for check in (log_audit.broken_links, log_audit.broken_seals):
        async for line in check():
            yield line
    for name in _FEATURES:
        if find_spec(f"portal.{name}.audit"):
            try:
                lines = await importlib.import_module(f"portal.{name}.audit").differences(call)
            except (ValueError, LookupError, TypeError) as error:
                lines = [f"{name}: a stored row cannot be read ({type(error).__name__}: {error})."]
            for line in lines:
                yield line
