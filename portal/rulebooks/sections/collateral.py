"""What secures a participant's payments, and how its bids are held against that."""

from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from portal.rulebooks.values import Euros, Section, anchored
from portal.rules.countries import expand_countries
from portal.rules.invoicing import ChargeKind
from portal.rules.moments import Moment
from portal.rules.periods import Timeframe
from portal.rules.ratings import check_rating


class CreditCheck(StrEnum):
    """How a rulebook holds bids against collateral."""

    NONE = "none"
    REFUSE_ON_SUBMISSION = "refuse-on-submission"
    EXCLUDE_AT_CLOSURE = "exclude-at-closure"
    # Bids of any size are taken while every account holds the guarantees required of it.
    GUARANTEES_IN_PLACE = "guarantees-in-place"


class Charges(Section):
    """Which sales an account is charged for. A key that is left out matches all."""

    corridors: tuple[str, ...] = ()
    timeframes: tuple[Timeframe, ...] = ()


class Account(Section):
    """A credit account that each participant has. The first whose `charges` match a sale takes it."""

    # Tells a rulebook's accounts apart where it has several: the account's code is then "<rulebook>.<key>".
    key: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9-]{0,16}$")] = ""
    beneficiary: str
    charges: tuple[Charges, ...] = (Charges(),)
    # Where the issuing bank may be established: ISO codes, "EU" or "EEA". Empty allows any country.
    bank_countries: Annotated[tuple[str, ...], AfterValidator(expand_countries)] = ()
    # The clause on the issuing bank.
    clause: str | None = None


class Validity(Section):
    """How long a guarantee must run to count for an auction. The first entry that matches applies."""

    timeframes: tuple[Timeframe, ...] = ()
    lengths: tuple[Literal["under-a-month", "a-month", "over-a-month"], ...] = ()
    closes_before: Annotated[Moment, anchored("first_day")] | None = None
    # The guarantee must run to this moment, moved on by `months_later` calendar months.
    until: Annotated[Moment, anchored("first_day", "last_day")]
    months_later: int = Field(default=0, ge=0)


class Guarantees(Section):
    """Bank guarantees and letters of credit."""

    # The default of the figure `lowest_bank_rating`, on the scale of S&P, Fitch or Moody's.
    lowest_rating: Annotated[str, AfterValidator(check_rating)]
    least_amount: Euros = 0
    # A guarantee counts for auctions that close at this time or later.
    counts_from: Annotated[Moment, anchored("registered")] | None = None
    review_by: Annotated[Moment, anchored("registered")] | None = None
    validity: tuple[Validity, ...] = ()
    # `expiry` is the end of the last day of validity.
    renew_by: Annotated[Moment, anchored("expiry")]
    warnings: tuple[Annotated[Moment, anchored("expiry", "renewal")], ...] = ()
    replace_by: Annotated[Moment, anchored("downgrade")]


class Cash(Section):
    refund_by: Annotated[Moment, anchored("approved")] | None = None


class Revision(Section):
    """How the operator may raise the guarantee that it requires, after a call or repeated late payment."""

    late_payments: int = Field(ge=1)
    incident_months: int = Field(ge=1)
    highest_of_months: int = Field(ge=1)


class Incidents(Section):
    # The time that a participant has to make good a shortfall.
    restore_by: Annotated[Moment, anchored("notice")]
    # If true, a call or a missed deadline suspends at once. Otherwise the operator is told, and decides.
    suspends: bool = False
    revision: Revision | None = None


class CollateralClauses(Section):
    forms: str | None = None
    credit_limit: str | None = None
    amount: str | None = None
    renewal: str | None = None
    decrease: str | None = None
    call: str | None = None
    incident: str | None = None
    # If this clause is given, a firm is not reinstated while its collateral falls short.
    reinstatement: str | None = None


class CollateralRules(Section):
    """[collateral]: the credit accounts and the check of bids against them. Left empty where capacity is free."""

    check: CreditCheck = CreditCheck.NONE
    accounts: tuple[Account, ...] = ()
    # How many monthly instalments of a product longer than a month must be secured.
    secured_instalments: int = Field(default=1, ge=1)
    # The kinds of unpaid credit that are set against a firm's debts. Others count only once they are paid.
    netted: tuple[ChargeKind, ...] = ()
    guarantees: Guarantees | None = None
    cash: Cash | None = None
    incidents: Incidents | None = None
    clauses: CollateralClauses = CollateralClauses()

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if len({account.key for account in self.accounts}) < len(self.accounts):
            raise ValueError("each of the accounts needs a key of its own")
        if self.accounts and Charges() not in self.accounts[-1].charges:
            raise ValueError("the last of the accounts takes all other charges, so it must leave out `charges`")
        if self.check is CreditCheck.NONE:
            return self
        if not self.accounts or not self.incidents or not (self.guarantees or self.cash):
            raise ValueError(f'check = "{self.check}" needs accounts, incidents, and guarantees or cash')
        if self.check is CreditCheck.GUARANTEES_IN_PLACE and not self.guarantees:
            raise ValueError(f'check = "{self.check}" needs guarantees')
        return self
