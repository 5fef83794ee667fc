from collections.abc import Sequence

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import about, output_type
from portal.core.platform import Call
from portal.participants import directory


@output_type
class Counterparty:
    """A firm as other firms see it."""

    eic: str = about("The firm's Energy Identification Code (EIC).")
    name: str = about("The firm's company name.")


async def _names(call: Call, eics: Sequence[str]) -> dict[str, str]:
    return await directory.names(eics)


async def counterparty(info: Info, eic: str) -> Counterparty:
    return Counterparty(eic=eic, name=await info.context.load(_names, eic) or eic)
