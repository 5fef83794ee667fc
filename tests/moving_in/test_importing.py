"""`portal import` with the example, which hands over the deliveries from 1 April 2027."""

import csv
from datetime import date
from decimal import Decimal

import pytest

from portal.core.clock import wall_time
from tests.support.auctions import advance_to, bid, bids, create_auction, read_auction
from tests.support.databases import run_sql
from tests.support.files import download, download_table, workbook
from tests.support.identity import link_in, mail_to, sign_in, use_link
from tests.support.moving_in import (
    EXAMPLE,
    NORTH,
    OPPOSITE,
    SOUTH,
    WEST,
    YEARLY,
    attempt_import,
    example,
    listed,
    move_in,
    trader,
    write_tables,
)
from tests.support.nominations import documents, hours, nominate
from tests.support.participants import admission_of, credit
from tests.support.portal import run_portal
from tests.support.rights import held, return_rights
from tests.support.settlement import invoices, pay
from tests.support.times import at, block

pytestmark = [pytest.mark.background, pytest.mark.without("calendar", "gates")]
YEAR = ("2027-01-01", "2028-01-01")


def rows_in(database):
    tables = "participant admission person guarantee cash_movement auction rights_movement charge invoice event step"
    return {table: run_sql(database, f"SELECT COUNT(*) FROM {table}")[0][0] for table in tables.split()}


def table_rows(printed):
    return [line.split() for line in printed.splitlines()]


def test_the_example_moves_in_once_and_a_dry_run_keeps_nothing(portal):
    before = rows_in(portal.database)
    totals = table_rows(move_in(portal.database, EXAMPLE, "--dry-run"))
    assert rows_in(portal.database) == before
    # October has 745 hours, and May 744 less the 120 of the reduction.
    assert ["IF1-FR-GB", "2027-10", "100", "100", "74,500"] in totals
    assert ["IF1-GB-FR", "2027-05", "0", "50", "31,200"] in totals
    assert [NORTH, "ifa-2022", "600,000.00", "25,000.00", "31,400.00", f"{9 * 131_400:,}.00"] in totals

    assert move_in(portal.database, EXAMPLE).endswith("Imported 62 rows.\n")
    after = rows_in(portal.database)
    assert move_in(portal.database, EXAMPLE).endswith("Nothing is new, so nothing was added.\n")
    assert rows_in(portal.database) == after

    north = trader(portal, NORTH)
    assert held(north, period=YEAR) == [block("2027-04-01", "2027-07-01", 60), block("2027-07-01", YEAR[1], 50)]
    ledger = f'rightsMovements(start: "{at(YEAR[0])}", end: "{at(YEAR[1])}") {{ nodes {{ cause mw }} }}'
    assert north.mine(ledger)["rightsMovements"]["nodes"] == [{"cause": "IMPORT", "mw": mw} for mw in (60, 50)]
    assert north.mine("bankDetails { iban }")["bankDetails"] == {"iban": "DK5000400440116243"}
    # Two whole instalments stay secured.
    assert credit(north, selection="collateral outstanding") == {"collateral": "625000.00", "outstanding": "262800.00"}
    assert north.mine("bankGuarantees { status countsFrom }")["bankGuarantees"] == [
        {"status": "ACTIVE", "countsFrom": at("2027-03-01 09:00")}
    ]
    assert read_auction(portal.public, YEARLY, "status horizon importedAt products { result { marginalPrice } }") == {
        "status": "FINAL",
        "horizon": "yearly",
        "importedAt": at("2027-03-01 09:00"),
        "products": [{"result": {"marginalPrice": "3.00"}}],
    }
    for name in ("results.csv", "specification.xml", "publication.xml", "total-allocation.xml"):
        assert YEARLY.encode() in download(portal.operator, f"/auctions/{YEARLY}/{name}")
    assert download(portal.public, "/OWSMP/getbids", auctionid=YEARLY) == b"[]"


def test_verify_shows_what_was_imported_and_finds_an_altered_price(portal):
    move_in(portal.database, EXAMPLE)
    verified = run_portal("verify", "--database", portal.database)
    assert verified.returncode == 0, verified.stdout
    assert "auctions 2, movements of rights 6, charges 30, cash balances 2, invoices 2." in verified.stdout
    run_sql(portal.database, "UPDATE auction_result SET figures = replace(figures, '[[300,', '[[30,')")
    assert (
        f"auction {YEARLY}: it is not what was imported" in run_portal("verify", "--database", portal.database).stdout
    )


def test_people_get_no_mail_until_the_operator_invites_them(portal):
    assert "People not yet invited: 4." in move_in(portal.database, EXAMPLE)
    assert [each for each in portal.operator.events() if each["message"] or each["kind"] == "user.invited"] == []
    assert rows_in(portal.database)["person"] == 0

    move_in(portal.database, EXAMPLE, "--invite")
    move_in(portal.database, EXAMPLE, "--invite")
    assert len(portal.operator.events("user.invited")) == 4
    (invitation,) = mail_to(portal, "trading@north.example")
    use_link(portal, link_in(invitation))
    assert sign_in(portal, "trading@north.example").mine("name") == {"name": "North Trade"}


@pytest.mark.clause("ifa-2022", "LT 65", "LT 67")
def test_an_imported_invoice_is_paid_with_interest_and_the_numbers_go_on(start):
    portal = start(now="2026-12-20 09:00")
    move_in(portal.database, EXAMPLE)
    north, south = trader(portal, NORTH), trader(portal, SOUTH)
    (old,) = invoices(north, "number purpose total openAmount pdfPath csvPath chargesCsvPath")
    assert list(old.values())[:4] == ["2026/0311", "IMPORTED", "131400.00", "31400.00"]
    assert download(north, old["pdfPath"]).startswith(b"%PDF")
    for path in ("csvPath", "chargesCsvPath"):
        assert download_table(north, old[path])[0]["amount_eur"] == "131400.00"

    portal.advance("2027-01-20 09:00")
    assert invoices(south, "openAmount settledOn") == [{"openAmount": "0.00", "settledOn": "2026-12-21"}]
    assert credit(south, selection="cash") == {"cash": f"{500_000 - 159_120}.00"}
    pay(portal, old)
    # 30 days late, at 2.15 + 8 points rounded up to 10.5%.
    interest = round(Decimal(31_400) * Decimal("0.105") * 30 / 365, 2)
    assert invoices(north, "number net")[-1] == {"number": "IFA-2022-LD-2027-00118", "net": str(interest)}
    portal.operator.do(
        "correctInvoice", invoice="2026/0312", reason="Agreed", adjustments=[{"line": 1, "amount": "-10"}]
    )
    assert invoices(south, "number refersTo total")[-1] == {
        "number": "IFA-2022-LD-2027-00119",
        "refersTo": "2026/0312",
        "total": "-12.00",
    }
    assert run_portal("verify", "--database", portal.database).returncode == 0


@pytest.mark.clause("ifa-2022", "LT 65")
def test_an_instalment_is_invoiced_in_advance_although_it_came_after_the_cut_off(start):
    portal = start(now="2027-03-10 09:00")
    move_in(portal.database, EXAMPLE)
    portal.advance("2027-03-12 10:00")
    assert invoices(trader(portal, NORTH), "issuedOn lines { start amount }")[-1] == {
        "issuedOn": "2027-03-12",
        "lines": [{"start": at("2027-04-01"), "amount": "131400.00"}],
    }


def test_rights_come_only_while_they_can_be_nominated_and_then_get_their_document(start):
    portal = start(now="2027-04-08 17:00")
    late = attempt_import(portal.database, EXAMPLE)
    assert late.returncode == 1
    assert [each[:72] for each in listed(late.stdout, "Faults")] == [
        f"rights.csv: Line {line}: Rights before 2027-04-10 can no longer be nominated " for line in (2, 4, 6)
    ]
    warnings = listed(move_in(portal.database, EXAMPLE, "--from", "2027-04-10"), "Warnings")
    assert len(warnings) == 3
    assert all("was due on the invoice of March 2027" in each for each in warnings)
    north = trader(portal, NORTH)
    assert held(north, period=YEAR)[0] == block("2027-04-10", "2027-07-01", 60)
    assert documents(north, day="2027-04-10") == [{"blocks": [block("2027-04-10", "2027-04-11", 60)]}]
    nominate(north, hours(0, 24, 60, day="2027-04-10"))


def test_every_fault_is_listed_and_nothing_is_written(portal, tmp_path):
    folder = example(
        tmp_path / "faulty",
        firms=[("DK5000400440116243", "DK5000400440116244")],
        contacts=[("eic,role,name,email", "eic,role,name,email,phnoe"), ("north.example\n", "north.example,1\n")],
        admissions=[("TAXABLE", "TAXED")],
        people=[("admin@west.example", "admin@south.example")],
        guarantees=[("A+", "BB")],
        cash=[("25000.00", "25.000"), (f"{SOUTH},ifa-2022", f"{SOUTH},ifa-2033")],
        rights=[("2027-07-01,2027-12-31,50", "2027-06-30,2027-12-31,50"), (",40,", ",41,"), (WEST, "11XDANSKECOM---P")],
        charges=[(f"{SOUTH},ifa-2022,2027-05,45000.00,{OPPOSITE},50,\n", ""), ("2027-06,131400.00", "2027-05,1.00")],
        invoices=[("132600.00,20,26520.00", "132000.00,20%,26400.00")],
        numbering=[(",ID,", ",XX,")],
    )
    (folder / "right.csv").write_text("auction\n")
    (folder / "cash.csv").write_text((folder / "cash.csv").read_text().replace(",", ";"))
    before = rows_in(portal.database)
    ended = attempt_import(portal.database, folder)
    assert (ended.returncode, rows_in(portal.database)) == (1, before)
    assert "Nothing was imported" in ended.stderr
    expected = [
        ("'right.csv': This", "none of the tables"),
        ("admissions.csv: Line 3, column tax_status", "'TAXED' is none of TAXABLE"),
        ("cash.csv: Line 2, column amount", "could mean 25 or 25000"),
        ("cash.csv: Line 3", "no credit account 'ifa-2033'"),
        ("charges.csv: Line 7", "Line 6 has the same charge"),
        ("contacts.csv: Line 1, column 5", "'phnoe' is none of"),
        ("firms.csv: Line 2, column iban", "not a valid IBAN"),
        ("guarantees.csv: Line 2", "rated BB; it needs BBB+"),
        ("invoices.csv: Line 3", "add up to EUR 132,600.00"),
        ("invoices.csv: Line 3", "from 0 to the total of EUR 158,400.00"),
        ("numbering.csv: Line 3", "no series 'XX'"),
        ("people.csv: Line 5", "Line 4 has the same e-mail address"),
        ("rights.csv: Line 3", "overlaps line 2"),
        ("rights.csv: Line 4", "add up to 101 MW"),
        ("rights.csv: Line 5", "11XDANSKECOM---P is neither in the table firms"),
        ("rights.csv: Line 6", f"no instalment of {OPPOSITE} for 2027-05"),
    ]
    faults = listed(ended.stdout, "Faults")
    assert len(faults) == len(expected), faults
    for fault, (place, cause) in zip(faults, expected, strict=True):
        assert fault.startswith(place)
        assert cause in fault


def test_a_later_import_adds_what_is_new_and_changes_nothing(portal, tmp_path):
    early = example(tmp_path / "early")
    for name in ("rights", "charges", "invoices", "cash"):
        (early / f"{name}.csv").unlink()
    move_in(portal.database, early)
    assert move_in(portal.database, EXAMPLE).endswith("Imported 40 rows.\n")

    again = f"2027/0007,{NORTH},ifa-2022,LD,2027-02-12,2027-02-19,131400.00,0,0,131400.00,\n"
    changed = example(
        tmp_path / "changed",
        cash=[("25000.00", "26000.00")],
        rights=[("2027-04-01,2027-06-30", "2027-04-02,2027-06-30")],
        charges=[(f"2027-04,131400.00,{YEARLY},60,", f"2027-04,131400.00,{YEARLY},60,2027/0007")],
        invoices=[("2026/0312", f"{again}2026/0312")],
    )
    faults = listed(attempt_import(portal.database, changed).stdout, "Faults")
    assert [each.partition(": An earlier import brought")[0] for each in faults] == [
        *("cash.csv: Line 2", "charges.csv: Line 5", "charges.csv: Line 6", "rights.csv: Line 2")
    ]


def test_the_earlier_systems_last_charges_follow_and_reach_their_series(portal, tmp_path):
    move_in(portal.database, EXAMPLE)
    sale = {"eic": WEST, "account": "ifa-2022", "month": "2027-02", "corridor": "IF1-FR-GB", "timeframe": "intraday"}
    for description, amount in (("To 25 February", 700), ("From 26 February", 80)):
        rows = [{**sale, "description": description, "amount": amount}]
        move_in(portal.database, write_tables(tmp_path / "last", charges=rows))
    unsigned = [{**sale, "timeframe": "long-term", "kind": "uiosi", "amount": 5}, {**rows[0], "amount": 90}]
    ended = attempt_import(portal.database, write_tables(tmp_path / "last", charges=unsigned))
    sign, changed = listed(ended.stdout, "Faults")
    assert "UIOSI is paid to the firm, so its amount must be negative" in sign
    assert "An earlier import brought other values" in changed
    portal.advance("2027-03-12 10:00")
    assert invoices(trader(portal, WEST), "number total") == [{"number": "IFA-2022-ID-2027-00041", "total": "780.00"}]


@pytest.mark.clause("ife", "6.02")
def test_a_firm_bids_on_its_guarantees_at_once_and_returns_its_annual_rights(start, tmp_path):
    portal = start(only=["IFE"])
    bank = {"bank_name": "Bank", "bank_country": "ES", "bank_rating": "AA", "amount": 100_000}
    paper = {"eic": NORTH, "reference": "G1", **bank, "valid_from": "2026-01-01", "valid_until": "2028-12-31"}
    year = {"auction": "ANNUAL", "first_day": "2027-01-01", "last_day": "2027-12-31"}
    folder = write_tables(
        tmp_path / "folder",
        firms=[{"eic": NORTH, "name": "North Trade"}],
        admissions=[{"eic": NORTH, "rulebook": "ife", "tax_status": "EXEMPT", "authorised_mw": "FR-ES=25 ES-FR=0"}],
        guarantees=[{**paper, "account": account} for account in ("ife.RTE", "ife.REE")],
        auctions=[{**year, "corridor": "FR-ES", "held_on": "2026-12-01", "price": 0, "sold_mw": 20}],
        rights=[{**year, "eic": NORTH, "mw": 20}],
    )
    move_in(portal.database, folder, "--from", "2027-04-01")
    north = trader(portal, NORTH)
    bidding = ("2027-03-22 10:00", "2027-03-22 12:00")
    april = create_auction(portal, corridor="FR-ES", delivery=("2027-04-01", "2027-05-01"), bidding=bidding)
    assert return_rights(north, "ANNUAL", april, 5)["mw"] == 5
    advance_to(portal, april, "biddingOpens")
    assert (
        "hold or bid elsewhere for 15 MW" in north.refused("submitBids", auction=april, bids=bids(("1", 11)))["message"]
    )
    assert bid(north, april, ("1.00", 10))["version"] == 1


def test_what_would_clash_with_the_portals_own_business_is_refused(portal, tmp_path):
    portal.operator.do("setCapacity", corridor="IF1-FR-GB", blocks=[block("2027-08-01", "2027-08-02", 90)])
    own = create_auction(portal)
    folder = example(tmp_path / "folder", auctions=[(OPPOSITE, own)], reductions=[(OPPOSITE, own)])
    for file in (folder / "invoices.csv", folder / "charges.csv", folder / "rights.csv"):
        file.write_text(file.read_text().replace("2026/0311", "IFA-2022-LD-2027-00118").replace(OPPOSITE, own))
    auction, invoice, rights = listed(attempt_import(portal.database, folder).stdout, "Faults")
    assert f"has an auction {own} of its own" in auction
    assert "would give out IFA-2022-LD-2027-00118 again" in invoice
    assert "add up to 100 MW in 2027-08-01 00:00 CEST to 2027-08-02 00:00 CEST, but it can carry 90 MW" in rights


@pytest.mark.clause("britned", "D9.5")
def test_the_cap_counts_all_that_was_sold_and_a_suspension_comes_along(start, tmp_path):
    portal = start(only=["BN"])
    april = {"auction": "APRIL", "first_day": "2027-04-01", "last_day": "2027-04-30"}
    admission = {"rulebook": "britned", "tax_status": "exempt", "suspension_reason": "Unpaid", "may_use_rights": "yes"}
    folder = write_tables(
        tmp_path / "folder",
        firms=[{"eic": NORTH, "name": "North Trade"}],
        admissions=[{"eic": NORTH, **admission}],
        auctions=[{**april, "corridor": "BN-NL-GB", "held_on": "2027-02-15", "price": "2.00", "sold_mw": 50}],
        rights=[{**april, "eic": NORTH, "mw": 30}],
        charges=[{"eic": NORTH, "account": "britned", "auction": "APRIL", "month": "04/2027", "amount": 72_000}],
    )
    warnings = "\n".join(listed(move_in(portal.database, folder), "Warnings"))
    assert "britned asks for the ean" in warnings
    assert "must secure EUR 72,000.00 in britned, but its lasting collateral is EUR 0.00" in warnings
    reports = portal.operator.query('{ incomeReports(month: "2027-04-01") { cap { cap } } }')["incomeReports"]
    assert reports == [{"cap": {"cap": f"{50 * 720 * 2}.00"}}]
    assert admission_of(trader(portal, NORTH), "britned", "status mayUseRights") == {
        "status": "SUSPENDED",
        "mayUseRights": True,
    }


def test_workbooks_and_a_continental_csv_say_the_same_as_the_example(portal, tmp_path):
    def typed(text):
        if text[:1].isdigit() and text.replace(".", "").isdigit():
            return float(text)
        return date.fromisoformat(f"{text}-01"[:10]) if text[:5] in ("2026-", "2027-", "2028-") else text or None

    (books := tmp_path / "books").mkdir()
    for file in EXAMPLE.glob("*.csv"):
        header, *rows = csv.reader(file.read_text().splitlines())
        title = [heading.replace("_", " ").title() for heading in header]
        (books / f"{file.stem.title()}.xlsx").write_bytes(
            workbook([["Export"], title, *([*map(typed, r)] for r in rows)])
        )
    (books / "Cash.xlsx").unlink()
    cash = f"EIC;Account;Amount (€)\r\n{NORTH.lower()};ifa-2022;25.000,00\r\n{SOUTH};ifa-2022;500 000\r\n;;\r\n"
    (books / "cash.csv").write_text(cash, encoding="cp1252")
    move_in(portal.database, books)
    assert move_in(portal.database, EXAMPLE).endswith("Nothing is new, so nothing was added.\n")


@pytest.mark.parametrize("flags", [[], ["--xlsx"]], ids=["csv", "xlsx"])
def test_the_templates_are_read_as_empty_tables_and_replace_nothing(tmp_path, flags):
    folder = tmp_path / "new" / "tables"
    assert run_portal("templates", folder, *flags).returncode == 0
    assert {file.stem for file in folder.iterdir()} == {file.stem for file in EXAMPLE.glob("*.csv")}
    assert "has no table with a row" in attempt_import(f"sqlite://{tmp_path}/unused.db", folder).stderr
    assert "is not empty" in run_portal("templates", folder, *flags).stderr


def test_the_command_takes_the_markets_from_the_database(start, tmp_path):
    portal = start(unit_minutes={"IF1": 30})
    times = [("mw,note", "mw,start_time"), ("60,\n", "60,00:30\n"), ("After a transfer of 10 MW", "")]
    admissions = [(f"{WEST},ifa-2022", f"{WEST},britned,EXEMPT,,\n{WEST},ifa-2022")]
    ended = attempt_import(portal.database, example(tmp_path / "other", rights=times, admissions=admissions))
    (fault,) = listed(ended.stdout, "Faults")
    assert "no rulebook 'britned'. Choose from ifa-2022." in fault
    assert "No server has run" not in move_in(portal.database, example(tmp_path / "halves", rights=times))
    assert held(trader(portal, NORTH), period=YEAR)[0] == block("2027-04-01 00:30", "2027-07-01", 60)


def test_a_database_that_no_server_has_run_is_pointed_out(tmp_path):
    folder = write_tables(tmp_path / "folder", firms=[{"eic": NORTH, "name": "North Trade"}])
    assert "No server has run on this database" in move_in(f"sqlite://{tmp_path}/mistyped.db", folder, "--dry-run")


def test_a_live_server_follows_an_import_without_a_restart(start, tmp_path):
    portal, year = start(sandbox=False), wall_time().year
    period = {"auction": "Y", "first_day": f"{year + 2}-01-01", "last_day": f"{year + 2}-12-31"}
    firm, issued = {"eic": NORTH, "account": "ifa-2022"}, f"{year - 1}-06-14"
    amounts = {"net": 500, "tax_percent": 0, "tax": 0, "open": 500}
    folder = write_tables(
        tmp_path / "folder",
        firms=[{"eic": NORTH, "name": "North Trade", "email": "office@north.example"}],
        admissions=[{"eic": NORTH, "rulebook": "ifa-2022", "tax_status": "EXEMPT"}],
        auctions=[{**period, "corridor": "IF1-FR-GB", "held_on": issued, "price": 0, "sold_mw": 10}],
        rights=[{**period, "eic": NORTH, "mw": 10}],
        invoices=[{"number": "R 7", **firm, "series": "LD", "issued_on": issued, "due_on": issued, **amounts}],
        charges=[{**firm, "month": f"{year - 1}-05", "amount": 500, "invoice": "R 7"}],
    )
    move_in(portal.database, folder)
    delivery = (f"{year + 2}-01-01", f"{year + 3}-01-01")
    assert held(trader(portal, NORTH), period=delivery) == [block(*delivery, 10)]
    assert f"Invoice R 7 was due on {issued}" in mail_to(portal, "office@north.example")[0].get_content()
