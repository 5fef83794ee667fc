"""Where an auction's files are. `portal.exchange` serves them."""

from enum import StrEnum
from typing import Annotated

from portal.api.auctions.types import Auction
from portal.api.plumbing.declare import PUBLIC, about, argument, extends, output_type
from portal.auctions.models import SpecificationStage


class TableFormat(StrEnum):
    """How a table is saved."""

    CSV = "csv"
    XLSX = "xlsx"


@output_type
class AuctionFiles:
    """Paths on this server, to GET."""

    template_path: str = about("The bid template, with a row per product.")
    wide_template_path: str = about("The bid template with each product's bids side by side.")
    specification_path: str | None = about("ENTSO-E's specification document; null before the first specification.")
    results_path: str | None = about("The public results; null until they are out.")
    publication_path: str | None = about("The public results as an ENTSO-E document; null until they are out.")
    allocation_path: str | None = about("The caller's bids and awards, for its token; null until bidders are told.")
    allocation_document_path: str | None = about("The same as an ENTSO-E document.")


@extends(Auction, PUBLIC)
def files(root: Auction, format: Annotated[TableFormat, argument("Of the tables.")] = TableFormat.XLSX) -> AuctionFiles:
    """Its templates and results, to download."""
    row, base = root.row, f"/auctions/{root.code}"
    is_specified, is_public = row.specification is not SpecificationStage.NONE, row.published_at and row.posted_at
    return AuctionFiles(
        template_path=f"{base}/template.{format}",
        wide_template_path=f"{base}/template.{format}?layout=wide",
        specification_path=f"{base}/specification.xml" if is_specified else None,
        results_path=f"{base}/results.{format}" if is_public else None,
        publication_path=f"{base}/publication.xml" if is_public else None,
        allocation_path=f"{base}/allocation.{format}" if row.posted_at else None,
        allocation_document_path=f"{base}/allocation.xml" if row.posted_at else None,
    )
