"""The state of one seeded run, and what the API shows of it."""

from collections import Counter
from datetime import timedelta
from random import Random

from tests.support.rights import BLOCKS, MONDAY, SATURDAY
from tests.support.times import at, instant

HOUR = timedelta(hours=1)
TIMEFRAMES = ("LONG_TERM", "DAY_AHEAD", "INTRADAY")
# The weekend on which the clocks go forward.
START, END = instant(SATURDAY), instant(MONDAY)
HOURS = [START + count * HOUR for count in range((END - START) // HOUR)]
DAYS = ("2027-03-27", "2027-03-28")
# A later day of the month, which is lost whole so that a cap binds.
OUTAGE = (instant("2027-03-31"), instant("2027-04-01"))


def hourly(blocks):
    """MW by hour of the weekend. Use `update` and `subtract` on it, which keep what is negative."""
    mw = Counter()
    for each in blocks:
        start, end = instant(each["start"]), instant(each["end"])
        mw.update({hour: each["mw"] for hour in HOURS if start <= hour < end})
    return mw


class Market:
    def __init__(self, portal, corridor, seed):
        self.portal, self.corridor, self.chance = portal, corridor, Random(seed)
        self.firms = [portal.firm(name, cash="50000000.00") for name in "ABC"]
        self.now = instant(portal.public.query("{ now }")["now"])
        # The long-term auctions of this run.
        self.auctions = []
        # The strictest limit of each hour, and of those that were stated before any rights document.
        self.limits, self.early_limits = {}, {}
        # How often each action has succeeded.
        self.done = Counter()
        self.look()

    def advance(self, to):
        self.now = max(self.now, instant(to))
        self.portal.advance(self.now)

    def look(self):
        """One query for each firm, kept as `seen[firm]`."""
        corridor, period = f'corridor: "{self.corridor}"', f'start: "{at(START)}", end: "{at(END)}"'
        per_day = " ".join(
            f'documents{number}: rightsDocuments({corridor}, day: "{day}") {{ timeframe {BLOCKS} }} '
            + " ".join(
                f'{frame}{number}: nomination({corridor}, timeframe: {frame}, day: "{day}") {{ {BLOCKS} }}'
                for frame in TIMEFRAMES
            )
            for number, day in enumerate(DAYS)
        )
        selection = f"""
            rights({corridor}, timeframe: LONG_TERM, {period}) {{ byAuction {{ auction final {BLOCKS} }} }}
            rightsMovements({period}, first: 500) {{ nodes {{ auction timeframe cause start end mw }} }}
            transfers(first: 200) {{ nodes {{ id status auction transferor {{ eic }} {BLOCKS} }} }}
            returns {{ nodes {{ fromAuction toAuction {BLOCKS} }} }}
            {per_day}"""
        self.seen = {firm: firm.mine(selection) for firm in self.firms}

    def holdings(self, firm):
        return {each["auction"]: each for each in self.seen[firm]["rights"]["byAuction"]}

    def transfers(self, firm, status):
        return [each for each in self.seen[firm]["transfers"]["nodes"] if each["status"] == status]

    def unpromised(self, firm, auction):
        mw = hourly(self.holdings(firm).get(auction, {"blocks": []})["blocks"])
        for each in self.transfers(firm, "PROPOSED"):
            if (each["auction"], each["transferor"]["eic"]) == (auction, firm.eic):
                mw.subtract(hourly(each["blocks"]))
        return mw

    def documented(self, firm, timeframe):
        documents = [each for number in range(len(DAYS)) for each in self.seen[firm][f"documents{number}"]]
        return hourly(block for each in documents if each["timeframe"] == timeframe for block in each["blocks"])

    def nominated(self, firm, timeframe):
        return hourly(
            block for number in range(len(DAYS)) for block in self.seen[firm][f"{timeframe}{number}"]["blocks"]
        )
