"""A market that is moved in on 18 June goes on as if it had run here since its yearly auction."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from portal.core import transactions
from portal.nominations import timetable
from tests.support.auctions import advance_to, bid, create_auction, win_rights
from tests.support.curtailment import SECURITY, charges, curtail
from tests.support.databases import run_sql
from tests.support.moving_in import listed, move_in, trader, write_tables
from tests.support.nominations import documents, hours, nominate
from tests.support.participants import credit
from tests.support.portal import run_portal, start_in_thread
from tests.support.rights import held, return_rights, transfer
from tests.support.settlement import invoices, pay
from tests.support.times import block, instant

pytestmark = pytest.mark.background

MOVE, FIRST_DAY, YEAR_END = "2027-06-18 12:00", "2027-07-01", "2028-01-01"
INVOICE = """number title purpose refersTo issuedOn dueOn net taxPercent tax total openAmount settledOn paymentMethod
    notes participant { name eic } lines { position kind description corridor auction start end mwh price amount }"""


def first_half(portal):
    """Two firms buy the year. One sells some on, and leaves part of June's invoice open."""
    firms = first, second, third = [portal.firm(name, "9000000.00") for name in ("First", "Second", "Third")]
    portal.operator.do("amendAdmission", eic=first.eic, rulebook="ifa-2022", taxStatus="TAXABLE")
    yearly = win_rights(portal, {first: 60, second: 40}, price="3.07", delivery=("2027-01-01", YEAR_END))
    portal.advance("2027-06-01 09:00")
    transfer(first, yearly, third, block("2027-06-10", "2027-10-01", 10))
    asked = first.do("requestPaymentMethod", "arrangement { id }", rulebook="ifa-2022", method="BANK_TRANSFER")
    portal.operator.do("decidePaymentMethod", id=asked["arrangement"]["id"], agree=True)
    portal.advance(MOVE)
    pay(portal, invoices(first)[-1], "60000.00")
    return yearly, firms


def day_of(text, days=0):
    return instant(text).astimezone(ZoneInfo("Europe/Paris")).date() + timedelta(days=days)


def export(portal, yearly, firms, folder):
    """What an earlier system would write, read through the API."""
    tables = {name: [] for name in ("firms", "admissions", "cash", "rights", "charges", "invoices")}
    for firm, won_mw in zip(firms, (60, 40, None), strict=True):
        own, is_first = {"eic": firm.eic, "account": "ifa-2022"}, firm is firms[0]
        terms = {"tax_status": "TAXABLE", "payment_method": "BANK_TRANSFER"} if is_first else {"tax_status": "EXEMPT"}
        tables["firms"].append(firm.mine("eic name"))
        tables["admissions"].append({"eic": firm.eic, "rulebook": "ifa-2022", **terms})
        tables["cash"].append({**own, "amount": credit(firm, selection="cash")["cash"]})
        for each in held(firm, period=("2027-01-01", YEAR_END)):
            days = {"first_day": day_of(each["start"]), "last_day": day_of(each["end"], -1)}
            tables["rights"].append({"auction": yearly, "eic": firm.eic, **days, "mw": each["mw"]})
        for each in charges(firm, "start amount invoiceNumber", (FIRST_DAY, YEAR_END)):
            due = {"month": day_of(each["start"]), "amount": each["amount"], "invoice": each["invoiceNumber"]}
            tables["charges"].append({**own, "auction": yearly, "won_mw": won_mw, **due})
        for each in invoices(firm, "number series issuedOn dueOn net taxPercent tax open: openAmount")[-1:]:
            tables["invoices"].append({**each, **own, "paid_on": day_of(MOVE) if is_first else None})
    issued = [each for each in invoices(portal.operator, "issuedOn") if each["issuedOn"] >= "2027"]
    sale = {"first_day": "2027-01-01", "last_day": "2027-12-31", "held_on": "2026-11-10", "price": 3.07, "sold_mw": 100}
    return write_tables(
        folder,
        **tables,
        auctions=[{"auction": yearly, "corridor": "IF1-FR-GB", **sale}],
        numbering=[{"rulebook": "ifa-2022", "series": "LD", "year": 2027, "next_number": len(issued) + 1}],
    )


def second_half(portal, yearly, firms):
    """All that can happen to a right, and then what each firm has been sent."""
    first, second, third = firms
    transfer(second, yearly, third, block(FIRST_DAY, "2027-07-02", 5))
    august = create_auction(
        portal, delivery=("2027-08-01", "2027-09-01"), bidding=("2027-06-24 10:00", "2027-06-24 14:00"), mw=10
    )
    return_rights(first, yearly, august, 20)
    advance_to(portal, august, "biddingOpens")
    bid(third, august, ("4.00", 30))
    bid(second, august, ("1.00", 5))
    portal.advance("2027-06-25 09:00")
    pay(portal, invoices(first)[-1])

    portal.advance("2027-06-29 10:00")
    portal.inside(lambda call: transactions.atomically(lambda: timetable.start(call)))
    curtail(portal, SECURITY, hours(0, 2, 50, day=FIRST_DAY))
    portal.advance("2027-06-29 17:00")
    nominate(first, hours(2, 24, 50, day=FIRST_DAY))
    bidding = ("2027-06-30 09:40", "2027-06-30 10:00")
    daily = create_auction(portal, timeframe="DAY_AHEAD", delivery=(FIRST_DAY, "2027-07-02"), bidding=bidding, mw=50)
    advance_to(portal, daily, "biddingOpens")
    bid(third, daily, (12, "5.00", 50))
    bid(first, daily, (12, "1.00", 1))
    portal.advance("2027-06-30 15:00")
    # No further gates, which the test would only have to wait for.
    run_sql(portal.database, "DELETE FROM step WHERE kind LIKE 'gate%' OR kind LIKE 'rights-document%'")
    portal.advance("2027-08-14 09:00")
    # The first firm won 60 MW and has passed 10 on, and the third holds those without having paid for them.
    for firm in (first, third):
        portal.operator.do("suspendParticipant", eic=firm.eic, rulebook="ifa-2022", reason="Sanctions.")
        taken = {"auction": yearly, "blocks": [block("2027-09-01", "2027-10-01", 10)], "reason": "Sanctions."}
        portal.operator.do("releaseRights", eic=firm.eic, **taken, refund=True)

    assert run_portal("verify", "--database", portal.database).returncode == 0

    def sent(invoice):
        """The transfers of the first half did not come along, so no invoice can list them."""
        return invoice | {"notes": [note for note in invoice["notes"] if not note.startswith("Transferred")]}

    return [
        {
            "documents": documents(
                firm, "timeframe version cause issuedAt auctions blocks { start end mw }", day=FIRST_DAY
            ),
            "invoices": [sent(each) for each in invoices(firm, INVOICE) if each["issuedOn"] > MOVE],
            "charges": charges(firm, "kind start end mw hours price amount clause working", (FIRST_DAY, YEAR_END)),
            "rights": held(firm, period=(FIRST_DAY, YEAR_END)),
            "credit": credit(firm),
        }
        for firm in firms
    ]


@pytest.mark.slow
@pytest.mark.without("calendar", "gates")
def test_a_market_that_moved_in_gives_the_same_documents_and_invoices(start, serving, databases, tmp_path):
    native = start(now="2026-11-10 09:00")
    yearly, firms = first_half(native)
    folder = export(native, yearly, firms, tmp_path / "export")
    expected = second_half(native, yearly, firms)
    serving.close()

    with (
        databases.fresh() as url,
        start_in_thread(database=url, now=MOVE, only=["IF1"], mail_folder=tmp_path / "mail") as moved,
    ):
        warnings = listed(move_in(url, folder, "--from", FIRST_DAY), "Warnings")
        assert [each for each in warnings if not each.startswith("admissions.csv")] == []
        found = second_half(moved, yearly, [trader(moved, firm.eic) for firm in firms])
    for moved_firm, native_firm in zip(found, expected, strict=True):
        for what, sent in native_firm.items():
            assert moved_firm[what] == sent, what

    # The comparison has substance. The second firm holds 35 MW on 1 July, of which 17 are left for two hours.
    assert found[1]["documents"][0]["blocks"] == [hours(0, 2, 17, day=FIRST_DAY), hours(2, 24, 35, day=FIRST_DAY)]
    invoiced = [Counter() for _ in firms]
    for sums, sent in zip(invoiced, found, strict=True):
        for line in (line for invoice in sent["invoices"] for line in invoice["lines"]):
            sums[line["kind"]] += Decimal(line["amount"])
    refunds = [[each["amount"] for each in sent["charges"] if each["working"].startswith("Refund")] for sent in found]
    assert refunds == [[f"{-10 * 8760 * 3.07 / 12:.2f}"], [], []]
    price = Decimal("3.07")
    assert invoiced[1]["ALLOCATION"] == 2 * 40 * 8760 * price / 12
    assert invoiced[1]["CURTAILMENT"] == -18 * 2 * price
    assert invoiced[1]["UIOSI"] == -35 * 5
    assert invoiced[0]["RETURN"] == -20 * 744 * 4
    assert invoiced[0]["INTEREST"] > 0
