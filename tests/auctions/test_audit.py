from portal.auctions import audit
from portal.core import sql, transactions
from tests.support.auctions import advance_to, bid, create_auction, win_rights
from tests.support.times import block


def test_stored_clearings_are_worked_out_again_and_each_alteration_is_named(portal):
    a, b, poor = portal.firm(), portal.firm(), portal.firm(cash="1.00")
    cancelled = win_rights(portal, {a: 5}, until="biddingCloses")
    portal.operator.do("cancelAuction", auction=cancelled, reason="Wrong offer.")
    code = create_auction(portal, reductionPeriods=[block("2027-03-27", "2027-03-28", 33)])
    for firm in (a, b, poor):
        bid(firm, code, ("4.00", 60), ("1.00", 10))
    advance_to(portal, code, "biddingCloses")
    assert portal.inside(audit.differences) == []

    for table, column, altered, symptom in [
        ("bid_set", "bids", "'[[1,900,60],[1,100,10]]'", "does not match its receipt's digest"),
        ("auction_entry", "struck", """'{"0":"INSUFFICIENT_COLLATERAL"}'""", "auction_result has"),
        ("auction_entry", "awarded", "'[60,0]'", f"auction_entry awards {a.eic}"),
        ("auction_entry", "version", "7", "newest bid_set"),
        ("rights_movement", "mw", "mw + 1", f"rights_movement gives {a.eic}"),
        ("charge", "amount_cents", "1", "charge has EUR 0.01"),
    ]:

        async def while_altered(call, table=table, column=column, altered=altered):
            await sql.fetch(f"UPDATE {table} SET {column} = {altered} WHERE auction = $1 AND eic = $2", code, a.eic)
            return await audit.differences(call)

        found = portal.inside(lambda call, work=while_altered: transactions.rehearse(lambda: work(call)))
        assert any(line.startswith(f"auction {code}: ") and symptom in line for line in found), (symptom, found)
