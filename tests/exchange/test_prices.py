from tests.support.files import BRITAIN, price_publication, send, upload

HOURS = ("2027-03-02 00:00", "2027-03-02 03:00")


def prices(portal, zone):
    found = portal.operator.query(f'{{ marketPrices(zone: "{zone}", day: "2027-03-02") {{ price }} }}')
    return [each["price"] for each in found["marketPrices"] if each["price"]]


def test_prices_from_a_publication_document(portal):
    document = price_publication(HOURS, {1: "-5.01", 2: "70", 3: "80"})
    assert send(portal.firm(), document) == ["A02", "A78"]
    assert send(portal.operator, price_publication(HOURS, {1: 50}, area=BRITAIN)) == ["A02", "A61"]
    assert send(portal.operator, price_publication(HOURS, {1: 50}, area="10YBE----------2")) == ["A02", "A23"]
    assert send(portal.operator, document) == ["A01"]
    assert prices(portal, "FR") == ["-5.01", "70.00", "80.00"]

    corrected = document.replace(b">80<", b">81<")
    assert send(portal.operator, corrected) == ["A02", "A51"]
    assert send(portal.operator, corrected, replace="true") == ["A01"]
    assert prices(portal, "FR") == ["-5.01", "70.00", "81.00"]


def test_prices_from_a_table(portal):
    table = "start;Hourly auction\n2027-03-02 00:00;50,5\n2027-03-02 01:00;-1\n2027-03-02 02:00;0"
    assert upload(portal.firm(), "/prices", table).status_code == 403
    assert upload(portal.operator, "/prices", table, **{"column.GB": "Hourly auction"}).json()["loaded"] == 3
    assert prices(portal, "GB") == ["50.50", "-1.00", "0.00"]


def test_a_skipped_row_of_totals_is_reported_by_both_routes(portal):
    table = "start,FR,GB\n2027-03-02 00:00,50.5,40\n2027-03-02 01:00,-1,2\nTotal,49.5,42"
    by_graphql = portal.operator.do("loadMarketPrices", "loaded warnings { field message }", csv=table)
    for reply in (by_graphql, upload(portal.operator, "/prices", table).json()):
        (warning,) = reply["warnings"]
        assert (reply["loaded"], warning["field"]) == (4, ["file", "4"])
        assert warning["message"] == "Line 4: this row of totals was skipped."


def test_a_resent_price_file_gets_its_warnings_again(portal):
    table = "start,FR\nTotal,49.5\n2027-03-02 00:00,50.5\n2027-03-02 01:00,-1"
    warning = {"code": "INVALID", "message": "Line 2: this row of totals was skipped.", "field": ["file", "2"]}
    expected = {"loaded": 2, "warnings": [warning | {"rule": None}]}
    selection = "loaded warnings { code message field rule }"
    for _ in range(2):
        assert portal.operator.do("loadMarketPrices", selection, csv=table, requestId="a") == expected
        assert upload(portal.operator, "/prices", table, requestId="b").json() == expected | {"errors": []}


def test_a_row_of_totals_with_a_time_is_refused(portal):
    table = "start,GB,note\n2027-03-02 00:00,50.5\n2027-03-02 01:00,50.5,Total"
    assert portal.operator.refused("loadMarketPrices", csv=table)["field"] == ["file", "3"]
