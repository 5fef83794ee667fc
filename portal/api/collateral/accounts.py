"""Credit accounts: what is in them, line by line, and a push when that changes."""

from collections import defaultdict
from collections.abc import AsyncGenerator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Self

from strawberry import Private

from portal.api.participants.types import Participant
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
    about,
    argument,
    extends,
    field,
    input_type,
    output_type,
    subscription,
)
from portal.api.plumbing.following import ResumeAfter, follow
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import Payload, RequestInput
from portal.collateral import cash, requirements, statements
from portal.collateral.accounts import required_guarantees
from portal.collateral.balances import Balance, balances
from portal.collateral.statements import CreditLineKind
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.ledgers import models
from portal.ledgers.credit import AccountKey, CreditChanged
from portal.rulebooks.accounts import account_codes, accounts_of, backing_accounts, rulebook_of_account
from portal.rulebooks.rulebook import Rulebook
from portal.rules.money import to_cents, to_euros


@output_type
class CreditLine:
    """One part of the available credit."""

    kind: CreditLineKind = about("What it is.")
    reference: str | None = about("A guarantee's reference, a kind of charge or an auction's code.")
    amount: Decimal = about("EUR. Positive adds to the credit, negative uses it.")


@output_type
class CashMovement:
    """Cash that came into a credit account, or left it."""

    amount: Decimal = about("EUR. Positive is a deposit.")
    reference: str = about("The bank's reference, or what the cash was taken for.")
    booked_at: datetime = about("When it was booked.")

    @classmethod
    def of(cls, row: models.CashMovement) -> Self:
        return cls(amount=to_euros(row.amount_cents), reference=row.reference, booked_at=row.booked_at)


@output_type
class CreditAccount:
    """What secures a firm's payments to one party. available = collateral − outstanding − reserved, as of now."""

    balance: Private[Balance]
    code: str = about("Such as `ifa-2022` or `ife.RTE`.")
    rulebook: str = about("The rulebook's code.")
    beneficiary: str = about("Whom it secures.")
    cash: Decimal = about("EUR on deposit.")
    collateral: Decimal = about("EUR: cash, and the guarantees in force. An auction may count fewer of them.")
    outstanding: Decimal = about("EUR with tax: the unpaid charges that must be secured.")
    reserved: Decimal = about(
        "EUR with tax: the most that undecided bids could cost. They are sealed: 0 for operators."
    )
    available: Decimal = about("EUR. Negative if the collateral falls short.")

    @classmethod
    def of(cls, balance: Balance, rules: Rulebook) -> Self:
        return cls(
            balance=balance,
            code=balance.account,
            rulebook=rules.code,
            beneficiary=accounts_of(rules)[balance.account].beneficiary,
            cash=to_euros(balance.cash_cents),
            collateral=to_euros(balance.collateral_cents),
            outstanding=to_euros(balance.outstanding_cents),
            reserved=to_euros(balance.reserved_cents),
            available=to_euros(balance.available_cents),
        )

    @field(*FIRM_OR_OPERATOR)
    async def lines(self, info: Info) -> list[CreditLine]:
        """What makes up `available`."""
        found = await info.context.load(statements.lines, self.balance) or ()
        return [CreditLine(kind=each.kind, reference=each.reference, amount=to_euros(each.cents)) for each in found]

    @field(*FIRM_OR_OPERATOR)
    async def required_guarantee(self, info: Info) -> Decimal | None:
        """EUR, where the rulebook asks for a set amount instead of holding bids against a limit."""
        cents = await info.context.load(required_guarantees, (self.balance.eic, self.code))
        return None if cents is None else to_euros(cents)

    @field(*FIRM_OR_OPERATOR)
    async def cash_movements(self, info: Info, first: First = None, after: After = None) -> Connection[CashMovement]:
        """Deposits, refunds and debits, oldest first."""
        rows = models.CashMovement.filter(eic=self.balance.eic, account=self.code)
        return await paginate(info, rows, CashMovement.of, first=first, after=after)


async def _accounts(call: Call, keys: Sequence[AccountKey]) -> dict[AccountKey, CreditAccount]:
    firms, found, now = defaultdict(list), {}, await call.now()
    for eic, code in keys:
        firms[code].append(eic)
    for code, eics in firms.items():
        rules = rulebook_of_account(call.markets, code)
        for eic, balance in (await balances(call, rulebook=rules, account=code, eics=eics, now=now)).items():
            found[eic, code] = CreditAccount.of(balance.seen_by(call.caller), rules)
    return found


@extends(Participant, *FIRM_OR_OPERATOR)
async def credit_accounts(
    root: Participant,
    info: Info,
    corridor: Annotated[str | None, argument("Only those that back bids on this corridor.")] = None,
) -> list[CreditAccount]:
    """Its credit accounts. A corridor has two under `ife`, and none where capacity is free."""
    markets = info.context.call.markets
    codes = [code for rules in markets.rulebooks.values() for code in account_codes(rules)]
    chosen = codes if corridor is None else backing_accounts(markets.corridor(corridor))
    return [account for code in chosen if (account := await info.context.load(_accounts, (root.eic, code)))]


@output_type
class CreditEvent:
    """A firm's credit has changed."""

    cursor: str = about("Pass it as `after` to resume.")
    account: CreditAccount = about("The account as it stands when the event is delivered.")


@subscription(Scope.VIEW)
async def credit_changes(info: Info, after: ResumeAfter = None) -> AsyncGenerator[CreditEvent, None]:
    """One event each time a bid, a charge, a payment or collateral moves one of the firm's accounts."""
    async for event in follow(info, CreditChanged, audience=info.context.caller.firm, after=after):
        key = (event.audience, CreditChanged.read(event).account)
        yield CreditEvent(cursor=str(event.cursor), account=(await _accounts(info.context.call, [key]))[key])


@output_type
class CreditAccountPayload(Payload):
    """The account as it now stands."""

    credit_account: CreditAccount | None = about("Null if refused.", default=None)


async def _payload(call: Call, key: AccountKey) -> CreditAccountPayload:
    return CreditAccountPayload(credit_account=(await _accounts(call, [key]))[key])


@input_type
class CreditAccountInput(RequestInput):
    """A firm's credit account."""

    eic: str = about("The firm's Energy Identification Code.")
    credit_account: str = about("A `CreditAccount.code`.")


@input_type
class RecordCashDepositInput(CreditAccountInput):
    """Money that has arrived."""

    amount: Decimal = about("EUR.")
    reference: str = about("The bank's reference. Each is booked once.")


@mutation(Scope.OPERATOR_FINANCE)
async def record_cash_deposit(call: Call, input: RecordCashDepositInput) -> CreditAccountPayload:
    """Books cash as collateral. It counts at once."""
    cents = to_cents(input.amount, "amount")
    key = await cash.record_deposit(
        call, eic=input.eic, account=input.credit_account, cents=cents, reference=input.reference
    )
    return await _payload(call, key)


@mutation(Scope.OPERATOR_FINANCE)
async def revise_required_guarantee(call: Call, input: CreditAccountInput) -> CreditAccountPayload:
    """Works out afresh what a firm must lodge, from its debts and lapses, and gives it the time to do so."""
    row = await requirements.revise(call, eic=input.eic, account=input.credit_account)
    return await _payload(call, (row.eic, row.account))
