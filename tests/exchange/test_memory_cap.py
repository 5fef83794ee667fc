"""Files and queries made to exhaust a server are refused with their cause, by one that has little memory to spare."""

import io
import os
import resource
import zipfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from websockets.exceptions import ConnectionClosed

from tests.support.auctions import advance_to, create_auction
from tests.support.databases import run_sql
from tests.support.files import NAMESPACE, repacked, upload, workbook
from tests.support.portal import ServerProcess
from tests.support.queries import OVERSIZED_QUERIES

pytestmark = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="capping another process needs Linux")

SPARE_BYTES = 400_000_000
CLEAN = workbook([["price", "mw"], [4.5, 60]])
SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def before(end, more, data=CLEAN, part="xl/worksheets/sheet1.xml"):
    return repacked(data, lambda xml: xml.replace(end, more + end), part)


def with_part(data, name, chunks):
    out = io.BytesIO(data)
    with zipfile.ZipFile(out, "a", zipfile.ZIP_DEFLATED) as archive, archive.open(name, "w") as part:
        for chunk in chunks:
            part.write(chunk)
    return out.getvalue()


def one_text_in_every_cell():
    kind = b"http://schemas.openxmlformats.org/officeDocument/2006/relationships/sharedStrings"
    link = b'<Relationship Id="s" Type="%s" Target="s.xml"/>' % kind
    data = before(b"</sheetData>", b'<row><c t="s"><v>0</v></c></row>' * 20_000)
    data = before(b"</Relationships>", link, data, "xl/_rels/workbook.xml.rels")
    return with_part(data, "xl/s.xml", [f'<sst xmlns="{SPREADSHEET}"><si><t> é{"a" * 10**6}</t></si></sst>'.encode()])


def one_formula_in_every_cell():
    first = b'<c><f t="shared" si="0" ref="A3:A4">"%s"</f></c>' % (b"a" * 10**6)
    return before(b"</sheetData>", b"<row>%s</row>" % first + b'<row><c><f t="shared" si="0"/></c></row>' * 5_000)


def one_part_for_every_sheet():
    relations = b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    sheet = b'<sheet xmlns:r="%s" name="s%d" sheetId="%d" r:id="rId1"/>'
    sheets = b"".join(sheet % (relations, number, number) for number in range(2, 2_000))
    data = before(b"</sheetData>", b"<row>%s</row>" % (b'<c r="A3"/>' * 20_000))
    return before(b"</sheets>", sheets, data, "xl/workbook.xml")


def costly_formats_in_turn(count):
    formats = b"".join(b'<numFmt numFmtId="%d" formatCode="%d%s"/>' % (200 + n, n, b"[$" * 125) for n in range(count))
    data = before(b"</styleSheet>", b"<numFmts>%s</numFmts>" % formats, part="xl/styles.xml")
    data = before(
        b"</cellXfs>", b"".join(b'<xf numFmtId="%d"/>' % (200 + n) for n in range(count)), data, "xl/styles.xml"
    )
    rows = (b'<row><c s="%d"><v>1</v></c></row>' % (1 + n % count) for n in range(50_000))
    return before(b"</sheetData>", b"".join(rows), data)


def bid_files():
    far = b'<row><c r="XFD%d"><v>1</v></c></row>'
    yield with_part(CLEAN, "xl/more.xml", [b" " * 10**6] * 500), "Unpacked, the workbook is above the limit"
    yield one_text_in_every_cell(), "too much text"
    yield one_formula_in_every_cell(), "the formula has no saved result"
    yield one_part_for_every_sheet(), "too many sheets"
    yield costly_formats_in_turn(1_001), "too many number formats"
    yield costly_formats_in_turn(999), "the value is missing"
    yield before(b"</cellXfs>", b"<xf/>" * 200_000, part="xl/styles.xml"), "too many styles"
    yield before(b"</sheetData>", b"<row>%s</row>" % (b"<c/>" * 10**6)), "too many cells"
    yield before(b"</sheetData>", b"".join(far % row for row in range(3, 50_000))), "too many cells"
    yield b"a\n" * 2_400_000, "more than 100,000 lines"
    yield b"a," * 2_400_000, "more than 16,384 columns"
    yield (b"a," * 16_000 + b"\n") * 150, "more than 500 values"
    yield b"price,mw\n" + b"1,1\n" * 20_000, "max_bids_per_set is 10,000"
    yield b" " * 5_000_001, "max_body_bytes"
    yield (b" " * 10**6 for _ in range(500)), "max_body_bytes"


def documents():
    root = f'<Bid_MarketDocument xmlns="{NAMESPACE}451-3:biddocument:7:1">%s</Bid_MarketDocument>'.encode()
    entities = b"".join(b'<!ENTITY e%d "%s">' % (n + 1, b"&e%d;" % n * 10) for n in range(9))
    yield b'<!DOCTYPE a [<!ENTITY e0 "ha">%s]>' % entities + root % b"&e9;", "must not have a DOCTYPE"
    yield root % (b"<a>" * 500_000), "not well-formed"
    yield root % (b"<a/>" * 1_200_000), "lacks revisionNumber"


@contextmanager
def capped_server(database, tmp_path):
    flags = ("--sandbox", "--only", "IF1", "--now", "2027-03-01T09:00:00+01:00")
    env = os.environ | {"MALLOC_ARENA_MAX": "1"}  # Or each thread would reserve address space of its own.
    with ServerProcess(database, *flags, log=tmp_path / "log", env=env) as server:
        server.operator.query("{ now }")
        pages = int(Path(f"/proc/{server.process.pid}/statm").read_text().split()[0])
        resource.prlimit(server.process.pid, resource.RLIMIT_AS, (pages * resource.getpagesize() + SPARE_BYTES,) * 2)
        yield server


@pytest.mark.slow
def test_bombs_and_huge_bodies_are_refused_and_the_server_goes_on(sqlite, tmp_path):
    with capped_server(sqlite, tmp_path) as server:
        firm, code = server.firm(), create_auction(server)
        advance_to(server, code, "biddingOpens")
        for path, cases in ((f"/auctions/{code}/bids", bid_files()), ("/documents", documents())):
            for content, cause in cases:
                reply = upload(firm, path, content)
                assert reply.status_code in (413, 422), cause
                assert cause in reply.text
        for limit, query in OVERSIZED_QUERIES.items():
            assert limit in server.operator.send(query)["errors"][0]["message"]
        with firm.socket() as socket, pytest.raises(ConnectionClosed, match=r"1009|no close frame"):  # noqa: PT012
            socket.send(" " * 5_000_001)
            socket.recv(30)
        assert upload(firm, f"/auctions/{code}/bids", CLEAN).status_code == 200


@pytest.mark.slow
def test_silent_subscribers_do_not_exhaust_the_server_and_miss_nothing(sqlite, tmp_path):
    """Were its replies queued without end, each socket would hold 75 MB of them."""
    query = 'subscription { eventLog(kinds: ["server.lost"], after: "0") { cursor message } }'
    with capped_server(sqlite, tmp_path) as server, ExitStack() as stack:
        silent = [stack.enter_context(server.operator.subscribe(query)) for _ in range(10)]
        values = f"'server.lost', 1, 0, 'system', 'operators', '', '{'a' * 500_000}', '{{}}'"
        columns = "kind, version, at, actor, audience, subject, message, payload"
        with server.operator.subscribe(query.replace(" message", "")) as reading:
            for _ in range(150):
                run_sql(server.database, f"INSERT INTO event ({columns}) VALUES ({values})")
                server.operator.query("{ latestCursor }")
            cursors = [reading.next()["cursor"] for _ in range(150)]
        for each in silent:
            assert [each.next()["cursor"] for _ in range(150)] == cursors
