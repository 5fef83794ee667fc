from decimal import Decimal

from pydantic import BaseModel, Field


class Limits(BaseModel):
    max_body_bytes: int = Field(5_000_000, gt=0, description="A request, an unpacked upload or a websocket message.")
    max_body_seconds: float = Field(30, gt=0, description="How long a request's body may take to arrive.")
    max_query_depth: int = Field(15, gt=0, description="Levels of fields in a query.")
    max_query_tokens: int = Field(5_000, gt=0, description="Words and signs in a query; variables do not count.")
    max_query_aliases: int = Field(50, gt=0, description="Aliases in a query.")
    max_query_cost: int = Field(250_000, gt=0, description="Values that a query returns, or is estimated to.")
    max_anonymous_values: int = Field(10_000, gt=0, description="Values in the variables of a request without a token.")
    max_page_size: int = Field(500, gt=0, description="Items on a page.")
    max_bids_per_set: int = Field(10_000, gt=0, description="Bids in a set, beside the rulebook's own limit.")
    # The ceilings keep price × MW × hours within the 64-bit integers of the clearing and the ledgers.
    max_price: Decimal = Field(Decimal("100000.00"), gt=0, le=1_000_000, description="EUR per MW and hour.")
    max_mw: int = Field(100_000, gt=0, le=100_000, description="MW in a bid, an offer or a block.")
    requests_per_second: int = Field(100, gt=0, description="For each client or address. Off in a sandbox.")
    request_burst: int = Field(500, gt=0, description="Requests that may come at once.")
    request_id_days: int = Field(30, gt=0, le=36_500, description="How long a `requestId` is remembered.")
    max_subscriptions: int = Field(50, gt=0, description="Operations at a time on one websocket.")
    max_anonymous_websockets: int = Field(2_000, ge=0, description="Open without a token, in each process.")
    max_opening_websockets: int = Field(2_000, gt=0, description="Yet to send `connection_init`, in each process.")
    max_backlog: int = Field(1_000, gt=0, description="Events that may wait for a subscriber that does not read.")
    max_stall_seconds: float = Field(60, gt=0, description="For a websocket to read a message or answer a ping.")

    @property
    def max_price_cents(self) -> int:
        return int(self.max_price * 100)
