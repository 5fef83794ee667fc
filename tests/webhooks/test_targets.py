"""The address rule as a pure function. Nothing here opens a connection or looks a name up."""

from ipaddress import ip_address, ip_network

import pytest

from portal.rules.refusals import Refused
from portal.webhooks.targets import check_addresses, is_public, read_url

# From IANA's registries of special-purpose addresses, with IPv6 spellings of IPv4 addresses.
NOT_PUBLIC = """
    0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.255.255.254 169.254.0.1 172.16.0.1 172.31.255.255 192.0.0.100
    192.0.2.1 192.168.0.1 198.18.0.1 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 ::10.0.0.1 ::ffff:127.0.0.1 ::ffff:10.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::1 100::1 2001::1 2001:db8::1
    2002:a00:1::1 fc00::1 fd12::1 fe80::1 fe80::1%1 fec0::1 ff02::1 ff0e::1
"""
PUBLIC = "9.255.255.255 11.0.0.0 100.128.0.0 172.32.0.0 223.255.255.255 2a00::1 64:ff9b::11.0.0.1"


def test_only_addresses_on_the_internet_are_public():
    assert [text for text in (NOT_PUBLIC + PUBLIC).split() if is_public(ip_address(text))] == PUBLIC.split()


def test_every_address_of_a_name_must_be_public_and_https_or_else_allowed():
    def code(*addresses, scheme="https"):
        try:
            check_addresses([*map(ip_address, addresses)], scheme=scheme, allowed=[ip_network("10.1.0.0/16")])
        except Refused as refused:
            return refused.problems[0].code
        return None

    assert code("11.0.0.1", "2a00::1") is None
    assert code("10.1.2.3", scheme="http") is None
    assert code("11.0.0.1", "10.2.0.1") == "FORBIDDEN"
    assert code("10.1.2.3", "11.0.0.1", scheme="http") == "INVALID"


@pytest.mark.parametrize(
    "text",
    [
        *("", "desk.example", "ftp://desk.example/", "file:///x", "https://", "https://[x", "https://a..example/"),
        *("https://me:pw@desk.example/", "https://desk.example/#x", "https://desk.example:0/", "https://xn--/"),
        *("https://desk.example:70000/", "https://desk.example/\x00", "https://desk.example/\ud800"),
        pytest.param("https://desk.example/" + "x" * 2000, id="long"),
    ],
)
def test_a_malformed_url_is_refused(text):
    with pytest.raises(Refused) as refused:
        read_url(text)
    assert refused.value.problems[0].field == ("url",)
