"""GraphQL Code Generator, Relay's compiler and Apollo's default cache, as npm has them."""

import json
import subprocess
from pathlib import Path

import pytest

from tests.support.auctions import create_auction, status
from tests.support.portal import ROOT, start_in_thread
from tests.support.programs import script_with

PACKAGES = """@apollo/client@3.14.0 @graphql-codegen/core@4.0.2 @graphql-codegen/typescript@4.1.6
    @graphql-codegen/typescript-operations@4.6.1 graphql@16.11.0 graphql-ws@6.0.6 relay-compiler@20.1.1
    typescript@5.9.3 ws@8.18.3"""


@pytest.mark.slow
@pytest.mark.without("calendar", "gates")
def test_the_standard_tools_of_a_front_end_fit(plans, sqlite, tmp_path):
    command = script_with(PACKAGES, Path(__file__).with_name("front_end.mjs").read_text(), tmp_path)
    settings = {"database": sqlite, "only": ("IF1",), "mail_folder": tmp_path}
    with start_in_thread(now="2027-03-01 09:00", **settings) as portal:
        code = create_auction(portal)
        arguments = (ROOT / "graphql/schema.graphql", f"{portal.url}/graphql", code, portal.operator.token)
        ended = subprocess.run([*command, *arguments], capture_output=True, text=True, timeout=200)
        assert ended.returncode == 0, ended.stderr
        found = json.loads(ended.stdout)
        assert found["apollo"] == ["OPEN", status(portal, code)] != ["OPEN", "OPEN"]
    # The one mistake was put there, to show that the compiler checks.
    assert found["typeErrors"] == ["Type 'number' is not assignable to type 'string'."]
    assert found["relay"] == ["TransfersPage.graphql.js", "Transfers_firm.graphql.js"]
