"""The page's files, and the query that reads a bid file for it."""

from base64 import b64encode

from tests.support.auctions import create_auction, read_auction

READ = """query($code: String!, $file: String!) {
  bidFile(auction: $code, base64: $file) { bids { productPosition price mw line } errors { field } } }"""


def test_the_page_may_load_only_its_own_files(portal):
    policy = portal.http.get("/").headers["content-security-policy"]
    assert {word for rule in policy.split(";") for word in rule.split()[1:]} == {"'none'", "'self'", "'script'"}
    assert portal.http.get("/page/views/market.js").headers["content-type"].startswith("text/javascript")
    assert portal.http.get("/page/routes.py").status_code == 404


def test_a_bid_file_is_read_and_not_submitted(portal):
    firm, code = portal.firm(), create_auction(portal)

    def read(content):
        return firm.query(READ, code=code, file=b64encode(content).decode())["bidFile"]

    read_bid = {"productPosition": 1, "price": "4.50", "mw": 25, "line": 2}
    assert read(b"price;mw\n4,50;25\n") == {"bids": [read_bid], "errors": []}
    assert read(b"price;mw\n4,50;25\n3;many\n") == {"bids": [], "errors": [{"field": ["file", "3", "mw"]}]}
    assert read_auction(firm, code, "myBidVersion") == {"myBidVersion": 0}
    (error,) = firm.send(READ, code=code, file="né")["errors"]
    assert error["extensions"]["code"] == "INVALID"
