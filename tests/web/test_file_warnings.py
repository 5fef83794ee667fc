"""The bid grid says which rows of a file were skipped."""

from playwright.sync_api import expect

from tests.support.auctions import create_auction
from tests.support.web import button, card, paste, sign_in

WITH_TOTALS = "price,mw\n4.50,25\n3.00,10\nTotal,35\n"


def test_a_skipped_row_stays_in_view_as_long_as_the_grid_holds_that_file(portal, tab):
    firm, code = portal.firm(), create_auction(portal)
    sign_in(tab, portal, "bid", eic=firm.eic, view=f"auction?code={code}")
    first, warning = tab.get_by_label("bid 1 MW"), tab.get_by_text("Line 4: this row of totals was skipped.")
    file = {"name": "bids.csv", "mimeType": "text/csv", "buffer": WITH_TOTALS.encode()}
    tab.locator("[type=file]").set_input_files(file)
    expect(card(tab, "Bid grid")).to_contain_text("2 bids checked")
    expect(warning).to_be_visible()

    paste(first, "Price\tQuantity\n3.10\t40\n")
    expect(card(tab, "Bid grid")).to_contain_text("1 bid checked")
    expect(warning).to_have_count(0)

    for ending in ("Reset", "Send bids"):
        paste(first, WITH_TOTALS.replace(",", "\t"))
        expect(warning).to_be_visible()
        button(tab, ending).click()
        expect(warning).to_have_count(0)
