"""Every route of files and foreign protocols, with who may use it."""

from starlette.routing import BaseRoute

from portal.api.plumbing.declare import FIRM_OR_OPERATOR, OPERATOR
from portal.api.plumbing.http import Handler, route
from portal.core.callers import Scope
from portal.core.platform import Platform
from portal.exchange import auction_files, jao_api, ledger_files, nomination_files
from portal.exchange.documents import PRICE_SCOPES, receive_document
from portal.exchange.price_files import upload_prices

_PUBLIC: tuple[Scope, ...] = ()
_NOMINATIONS = "/nominations/{corridor}/{timeframe}"

_UPLOADS: list[tuple[str, Handler, tuple[Scope, ...]]] = [
    ("/documents", receive_document, (Scope.BID, Scope.NOMINATE, *PRICE_SCOPES)),
    ("/auctions/{auction}/bids", auction_files.upload_bids, (Scope.BID,)),
    (_NOMINATIONS, nomination_files.upload_nomination, (Scope.NOMINATE,)),
    ("/prices", upload_prices, PRICE_SCOPES),
]
_DOWNLOADS: list[tuple[str, Handler, tuple[Scope, ...]]] = [
    ("/auctions/{auction}/specification.xml", auction_files.specification_document, _PUBLIC),
    ("/auctions/{auction}/publication.xml", auction_files.publication_document, _PUBLIC),
    ("/auctions/{auction}/allocation.xml", auction_files.allocation_document, FIRM_OR_OPERATOR),
    ("/auctions/{auction}/total-allocation.xml", auction_files.total_allocation_document, OPERATOR),
    ("/auctions/{auction}/template.{format}", auction_files.bid_template, _PUBLIC),
    ("/auctions/{auction}/results.{format}", auction_files.result_table, _PUBLIC),
    ("/auctions/{auction}/allocation.{format}", auction_files.allocation_table, FIRM_OR_OPERATOR),
    (_NOMINATIONS + "/{day}/template.{format}", nomination_files.nomination_template, FIRM_OR_OPERATOR),
    (_NOMINATIONS + "/{day}/confirmation.xml", nomination_files.confirmation_document, FIRM_OR_OPERATOR),
    ("/rights-documents/{id}.xml", nomination_files.rights_document, FIRM_OR_OPERATOR),
    ("/holdings.{format}", ledger_files.holdings_table, FIRM_OR_OPERATOR),
    ("/charges.{format}", ledger_files.charges_table, FIRM_OR_OPERATOR),
    ("/OWSMP/getcorridors", jao_api.get_corridors, _PUBLIC),
    ("/OWSMP/gethorizons", jao_api.get_horizons, _PUBLIC),
    ("/OWSMP/getauctions", jao_api.get_auctions, _PUBLIC),
    ("/OWSMP/getbids", jao_api.get_bids, _PUBLIC),
    ("/OWSMP/getcurtailment", jao_api.get_curtailment, _PUBLIC),
]


def routes(platform: Platform) -> list[BaseRoute]:
    return [
        route(platform, path, handler, *scopes, method=method)
        for method, table in (("POST", _UPLOADS), ("GET", _DOWNLOADS))
        for path, handler, scopes in table
    ]
