"""A small trading bot on stock clients: httpx for the token, and gql for everything else.

It bids in each day-ahead auction of one corridor, and nominates all the rights that it gets. It keeps its cursors,
so a dropped connection loses no event, and its request ids make it harmless to handle one twice.

    pip install 'gql[websockets]' httpx
    CLIENT_ID=... CLIENT_SECRET=... python trading_bot.py http://127.0.0.1:8000 IF1-FR-GB
"""

import asyncio
import os
import sys
from collections.abc import Awaitable, Callable
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import httpx
from gql import Client, GraphQLRequest
from gql.client import AsyncClientSession
from gql.transport.exceptions import TransportError, TransportQueryError
from gql.transport.websockets import WebsocketsTransport

Json = dict[str, Any]
PRICE, MW = "4.50", 25

AUCTIONS = """subscription($corridor: String, $after: String) {
  event: auctionStatusChanges(corridor: $corridor, after: $after) {
    cursor status auction { code timeframe products { position offeredMw } } } }"""
SPECIFICATIONS = """subscription($corridor: String, $after: String) {
  event: auctionSpecifications(corridor: $corridor, after: $after) { cursor auction { code biddingOpens } } }"""
GATES = """subscription($corridor: String, $after: String) {
  event: nominationGateChanges(corridor: $corridor, timeframe: DAY_AHEAD, after: $after) {
    cursor change gate { deliveryStart } } }"""
DOCUMENTS = """query($corridor: String!, $day: Date!) {
  participant { rightsDocuments(corridor: $corridor, day: $day) { timeframe blocks { start end mw } } } }"""
BID = """mutation($input: SubmitBidsInput!) { done: submitBids(input: $input) { receipt { id } errors { message } } }"""
NOMINATE = (
    """mutation($input: NominateInput!) { done: nominate(input: $input) { receipt { id } errors { message } } }"""
)


class Bot:
    session: AsyncClientSession

    def __init__(self, url: str, corridor: str) -> None:
        self.url, self.corridor = url, corridor
        self.cursors: dict[str, str] = {}

    async def run(self) -> None:
        while True:
            try:
                await self.connect_and_trade()
            except* TransportQueryError as refusals:
                print(f"Refused: {refusals.exceptions[0]}", flush=True)
            except* (TransportError, httpx.HTTPError, OSError):
                print("Connection lost. Resuming in a second.", flush=True)
            await asyncio.sleep(1)

    async def connect_and_trade(self) -> None:
        """A fresh token each time: the server closes the socket when the last one expires."""
        async with httpx.AsyncClient(auth=(os.environ["CLIENT_ID"], os.environ["CLIENT_SECRET"])) as http:
            reply = await http.post(f"{self.url}/oauth/token", data={"grant_type": "client_credentials"})
        if reply.status_code in (400, 401):
            sys.exit(f"No token: {reply.text}")
        transport = WebsocketsTransport(
            self.url.replace("http", "ws", 1) + "/graphql",
            init_payload={"Authorization": f"Bearer {reply.raise_for_status().json()['access_token']}"},
        )
        async with Client(transport=transport, execute_timeout=None) as self.session:
            newest = (await self.ask("{ latestCursor }"))["latestCursor"]
            print("Connected.", flush=True)
            async with asyncio.TaskGroup() as tasks:
                for query, handle in ((SPECIFICATIONS, self.note), (AUCTIONS, self.bid), (GATES, self.nominate)):
                    self.cursors.setdefault(query, newest)
                    tasks.create_task(self.follow(query, handle))

    async def ask(self, query: str, **variables: object) -> Json:
        return await self.session.execute(GraphQLRequest(query, variable_values=variables))

    async def follow(self, query: str, handle: Callable[[Json], Awaitable[None]]) -> None:
        variables = {"corridor": self.corridor, "after": self.cursors[query]}
        async for result in self.session.subscribe(GraphQLRequest(query, variable_values=variables)):
            await handle(result["event"])
            # Only now, so that an event whose handling was cut off comes again.
            self.cursors[query] = result["event"]["cursor"]

    async def submit(self, what: str, mutation: str, event: Json, **given: object) -> None:
        done = (await self.ask(mutation, input={**given, "requestId": f"event {event['cursor']}"}))["done"]
        outcome = f"receipt {done['receipt']['id']}" if done["receipt"] else done["errors"][0]["message"]
        print(f"{what}: {outcome}", flush=True)

    async def note(self, event: Json) -> None:
        print(f"Specified: {event['auction']['code']}, opening at {event['auction']['biddingOpens']}", flush=True)

    async def bid(self, event: Json) -> None:
        auction = event["auction"]
        if (event["status"], auction["timeframe"]) == ("OPEN", "DAY_AHEAD"):
            bids = [
                {"productPosition": product["position"], "price": PRICE, "mw": min(MW, product["offeredMw"])}
                for product in auction["products"]
            ]
            await self.submit(f"Bid in {auction['code']}", BID, event, auction=auction["code"], bids=bids)

    async def nominate(self, event: Json) -> None:
        if event["change"] != "OPENED":
            return
        day = datetime.fromisoformat(event["gate"]["deliveryStart"]).astimezone(ZoneInfo("Europe/Brussels")).date()
        found = await self.ask(DOCUMENTS, corridor=self.corridor, day=str(day))
        for document in found["participant"]["rightsDocuments"]:
            if document["timeframe"] == "DAY_AHEAD" and document["blocks"]:
                await self.submit(f"Nominated for {day}", NOMINATE, event, corridor=self.corridor, **document)


if __name__ == "__main__":
    asyncio.run(Bot(*sys.argv[1:3]).run())
