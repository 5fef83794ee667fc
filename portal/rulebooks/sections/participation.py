"""How a firm enters a market, who may act for it, and how it leaves."""

from datetime import time
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from portal.rulebooks.values import Section, anchored
from portal.rules.moments import Moment

Received = Annotated[Moment, anchored("received")]
Datum = Literal["address", "phone", "vat_number", "acer_code", "ean", "bank_details"]
ContactRole = Literal["COMMERCIAL", "OPERATIONAL", "FINANCIAL"]


class AdmissionRules(Section):
    # When the operator's answer to an application, or to a change of standing data, is due.
    review_by: Received | None = None
    # Whether a firm may join to hold and transfer rights without bidding.
    transfers_only: bool = False
    # Whether admission, and reinstatement, wait for the firm to acknowledge the notice.
    acknowledged: bool = False
    # Whether admission states the most MW that the firm may acquire in each direction.
    authorised_mw: bool = False
    # Whether a firm may keep its name off the public list.
    may_stay_unlisted: bool = False
    # The standing data that an applicant must give.
    data: tuple[Datum, ...] = ()
    contacts: tuple[ContactRole, ...] = ()
    energy_accounts: tuple[str, ...] = ()


class MandateRules(Section):
    """Other participants that a firm may appoint to act in its name."""

    # How many proxies may bid for one firm; 0 allows none.
    proxies: int = Field(default=0, ge=0)
    # "exclusive": an agent serves one firm only.
    nomination_agents: Literal["none", "shared", "exclusive"] = "none"


class SuspensionRules(Section):
    # Whether a suspended firm may go on nominating the rights that it holds.
    use_of_rights: Literal["stops", "continues", "operator-decides"] = "stops"
    # If set, reinstatement takes effect on the day after the working day on which it is decided before this time.
    reinstatement_cut_off: time | None = None
    # From when a suspension that still lasts is a ground for termination.
    terminable_from: Annotated[Moment, anchored("suspended")] | None = None


class LeavingRules(Section):
    # When a firm's own notice takes effect. Left out, it needs the operator's consent.
    withdrawal: Received | None = None
    # Whether the withdrawal then still waits until the firm owes nothing.
    once_settled: bool = False
    # When a notice for the operator's own breach takes effect, unless that is remedied.
    withdrawal_for_breach: Received | None = None
    # Whether a firm that the operator has expelled may never apply again.
    expulsion_is_final: bool = False


class ParticipationClauses(Section):
    admission: str | None = None
    data: str | None = None
    transfers_only: str | None = None
    proxies: str | None = None
    nomination_agents: str | None = None
    suspension: str | None = None
    withdrawal: str | None = None
    termination: str | None = None


class ParticipationRules(Section):
    # The default of the figure `tax_percent`: the tax that a taxable firm pays on top of each charge.
    tax_percent: Decimal = Field(default=Decimal(0), ge=0, le=100)
    admission: AdmissionRules = AdmissionRules()
    mandates: MandateRules = MandateRules()
    suspension: SuspensionRules = SuspensionRules()
    leaving: LeavingRules = LeavingRules()
    clauses: ParticipationClauses = ParticipationClauses()
