"""Where a webhook may point. Without this, any firm could make the server call into the operator's own network."""

import asyncio
import re
import socket
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

import httpx

from portal.core.settings import Settings
from portal.rules.refusals import ErrorCode, quoted, refusal

Address = IPv4Address | IPv6Address
Network = IPv4Network | IPv6Network
_LONGEST_URL = 2000
_HOST = re.compile(rb"([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}\.?|[0-9A-Fa-f:.]*:[0-9A-Fa-f:.]*")
_IPV6_UNICAST = IPv6Network("2000::/3")
_NAT64 = IPv6Network("64:ff9b::/96")
# Special-purpose ranges that some versions of Python count as global.
_NOT_PUBLIC = (IPv4Network("192.0.0.0/24"), IPv6Network("2001::/23"), IPv6Network("2002::/16"))
# Apart from the loop's own threads, which the database needs: a look-up can hang, and cannot be cancelled.
_lookups = ThreadPoolExecutor(32, "webhook-dns")


def read_url(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text.strip())
        has_host = bool(url.host and _HOST.fullmatch(url.raw_host))
        is_whole = url.scheme in ("http", "https") and has_host and (url.port is None or 0 < url.port < 65536)
    except (httpx.InvalidURL, ValueError):
        is_whole = False
    if not is_whole or len(text) > _LONGEST_URL or url.userinfo or url.fragment:
        message = (
            f"{quoted(text)} is not an https URL of up to {_LONGEST_URL:,} characters without a login or a fragment."
        )
        raise refusal(ErrorCode.INVALID, message, "url")
    return url


def is_public(address: Address) -> bool:
    if isinstance(address, IPv6Address):
        if address in _NAT64:
            return is_public(IPv4Address(address.packed[-4:]))
        if address not in _IPV6_UNICAST:
            return False
    return address.is_global and not address.is_multicast and not any(address in each for each in _NOT_PUBLIC)


def check_addresses(addresses: Collection[Address], *, scheme: str, allowed: Collection[Network]) -> None:
    """All of a name's addresses must pass, since any of them may be used."""
    for address in addresses:
        if any(address in network for network in allowed):
            continue
        if not is_public(address):
            message = "The URL leads to a private or reserved address, which the operator has not allowed"
            raise refusal(ErrorCode.FORBIDDEN, f"{message} (webhook_networks).", "url")
        if scheme != "https":
            raise refusal(ErrorCode.INVALID, "A receiver on the internet must use https.", "url")


async def resolve(url: httpx.URL, settings: Settings) -> list[Address]:
    """The checked addresses. Connect to these and not to the name, whose next look-up could give another."""
    try:
        async with asyncio.timeout(settings.webhook_timeout_seconds):
            lookup = _lookups.submit(socket.getaddrinfo, url.raw_host, None, type=socket.SOCK_STREAM)
            found = await asyncio.wrap_future(lookup)
    except OSError:
        raise refusal(ErrorCode.NOT_FOUND, f"The host {quoted(url.host)} has no address.", "url") from None
    addresses = list(dict.fromkeys(ip_address(each[4][0]) for each in found))
    check_addresses(addresses, scheme=url.scheme, allowed=settings.webhook_networks)
    return addresses
