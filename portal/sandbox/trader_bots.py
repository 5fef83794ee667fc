"""Firms that bid, transfer, return and nominate at random."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from portal.rules.money import to_euros
from portal.rules.periods import DAY, day_start
from portal.sandbox.bots import Stage
from portal.sandbox.client import Client, Json

_TAKING_RETURNS = """query($corridor: String) {
  auctions(filter: {corridor: $corridor, timeframe: LONG_TERM, status: SCHEDULED}, first: 5) { nodes { code } } }"""
_GATES = """query($corridor: String!, $day: Date!) {
  nominationGates(corridor: $corridor, day: $day) { status timeframe deliveryStart deliveryEnd } }"""
_DOCUMENTS = """query($corridor: String!, $day: Date!) { participant {
  rightsDocuments(corridor: $corridor, day: $day) { timeframe blocks { start end mw } } } }"""
_HELD = """query($corridor: String!, $start: DateTime!, $end: DateTime!) { participant {
  rights(corridor: $corridor, timeframe: LONG_TERM, start: $start, end: $end) {
    byAuction { auction blocks { start end mw } } } } }"""


@dataclass(frozen=True, slots=True)
class TraderBots:
    stage: Stage
    firms: list[Client]
    # Has little collateral, and never pays.
    defaulter: Client

    @classmethod
    async def register(cls, stage: Stage) -> Self:
        firms = [await stage.operator.new_firm(f"Trader {number}", cash=500_000_000) for number in range(1, 5)]
        defaulter = await stage.operator.new_firm("Defaulter", cash=150_000)
        for corridor in stage.markets.corridors:
            await stage.attempt(firms[0], "setDefaultNomination", corridor=corridor, timeframe="LONG_TERM", active=True)
            bids = [{"price": "0.05", "mw": 10}]
            await stage.attempt(firms[1], "setDefaultBids", corridor=corridor, timeframe="DAY_AHEAD", bids=bids)
        return cls(stage, [*firms, defaulter], defaulter)

    async def act(self, open_auctions: list[Json]) -> None:
        for auction in open_auctions:
            if self.stage.happens({"LONG_TERM": 1, "DAY_AHEAD": 0.3, "INTRADAY": 0.3}[auction["timeframe"]]):
                await self._bid(auction["code"], auction["corridor"]["code"])
        for _ in range(2):
            await self._nominate()
        await self._pass_on()

    async def _bid(self, code: str, corridor: str) -> None:
        stage, random = self.stage, self.stage.random
        found = await stage.operator.query(
            "query($code: String!) { auction(code: $code) { products { position offeredMw } } }", code=code
        )
        products = found["auction"]["products"]
        priced = stage.markets.corridors[corridor].market.at(stage.now).auctions.priced
        for firm in random.sample(self.firms, 3):
            # Few distinct prices, so that ties are common.
            bids = [
                {
                    "productPosition": product["position"],
                    "price": str(to_euros(random.randint(1, 8) * 25 * priced)),
                    "mw": random.randint(product["offeredMw"] // 5, product["offeredMw"] * 3 // 4),
                }
                for product in products[::4]
            ]
            await stage.attempt(firm, "submitBids", auction=code, bids=bids)

    async def _nominate(self) -> None:
        stage = self.stage
        corridor, day = stage.any_corridor().code, stage.day(stage.random.randint(0, 2))
        gates = await stage.operator.query(_GATES, corridor=corridor, day=day)
        for gate in (gate for gate in gates["nominationGates"] if gate["status"] == "OPEN"):
            for firm in stage.random.sample(self.firms, 3):
                documents = (await firm.query(_DOCUMENTS, corridor=corridor, day=day))["participant"]["rightsDocuments"]
                own = [each for each in documents if each["timeframe"] == gate["timeframe"]]
                if blocks := self._part_of(
                    own[-1]["blocks"] if own else [], gate["deliveryStart"], gate["deliveryEnd"]
                ):
                    await stage.attempt(firm, "nominate", corridor=corridor, timeframe=gate["timeframe"], blocks=blocks)

    def _part_of(self, blocks: list[Json], start: str, end: str) -> list[Json]:
        """Within the period, whose texts are all in UTC. Now and then it is more than the whole."""
        share = self.stage.random.choice([30, 60, 100, 100, 110])
        return [
            {"start": max(block["start"], start), "end": min(block["end"], end), "mw": block["mw"] * share // 100}
            for block in blocks
            if block["start"] < end and start < block["end"]
        ]

    async def _pass_on(self) -> None:
        stage, corridor = self.stage, self.stage.any_corridor().code
        seller, buyer = stage.random.sample(self.firms, 2)
        start: datetime = day_start(stage.day(stage.random.randint(3, 12)))
        held = (await seller.query(_HELD, corridor=corridor, start=start, end=start + DAY))["participant"]
        for rights in held["rights"]["byAuction"][:1]:
            if stage.happens(0.7):
                blocks = [{**block, "mw": max(block["mw"] // 4, 1)} for block in rights["blocks"]]
                made = await stage.attempt(
                    seller,
                    "proposeTransfer",
                    "transfer { id status }",
                    auction=rights["auction"],
                    to=buyer.eic,
                    blocks=blocks,
                )
                if made and made["transfer"]["status"] == "PROPOSED" and stage.happens(0.8):
                    await stage.attempt(buyer, "acceptTransfer", id=made["transfer"]["id"])
            else:
                for later in (await seller.query(_TAKING_RETURNS, corridor=corridor))["auctions"]["nodes"]:
                    if await stage.attempt(
                        seller, "returnRights", fromAuction=rights["auction"], toAuction=later["code"], mw=5
                    ):
                        break
