import os
import subprocess
import sys

from tests.support.portal import ROOT, eventually
from tests.support.relay import Relay
from tests.support.times import block


def test_the_example_bot_bids_after_a_dropped_connection_and_nominates(portal, tmp_path):
    firm, output = portal.firm(), tmp_path / "output"
    env = os.environ | {key.upper(): value for key, value in firm.credentials.items()} | {"no_proxy": "*"}

    def said(text):
        return eventually(lambda: text in output.read_text(), seconds=120)

    with Relay("127.0.0.1", portal.http.base_url.port) as relay, output.open("w") as log:
        command = [sys.executable, ROOT / "examples/trading_bot.py", f"http://127.0.0.1:{relay.port}", "IF1-FR-GB"]
        with subprocess.Popen(command, env=env, stdout=log, stderr=log) as bot:
            try:
                said("Connected.")
                relay.cut()
                said("Connection lost.")
                portal.advance("2027-03-01 09:45")
                relay.start()
                said("Specified: IF1-FR-GB-D-DAILY--270302-01")
                said("Bid in IF1-FR-GB-D-DAILY--270302-01: receipt")
                portal.advance("2027-03-01 13:00")
                said("Nominated for 2027-03-02: receipt")
            finally:
                bot.terminate()
                print(output.read_text())
    nominated = firm.mine(
        'nomination(corridor: "IF1-FR-GB", timeframe: DAY_AHEAD, day: "2027-03-02") { blocks { start end mw } }'
    )
    assert nominated["nomination"]["blocks"] == [block("2027-03-02", "2027-03-03", 25)]
