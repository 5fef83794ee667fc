"""Where an auction's files are. `portal.exchange` serves them."""

from enum import StrEnum
from typing import Annotated

from portal.api.auctions.types import Auction
from portal.api.plumbing.declare import PUBLIC, about, argument, extends, output_type
from portal.auctions.models import SpecificationStage


class TableFormat(StrEnum):
    """The file format of a table that is downloaded."""

    CSV = "csv"
    """A text file of comma-separated values."""
    XLSX = "xlsx"
    """An Excel workbook."""


@output_type
class AuctionFiles:
    """The paths on this server from which an auction's templates and results are fetched by HTTP GET."""

    template_path: str = about("The path of the auction's bid template, with a row for each product.")
    wide_template_path: str = about("The path of the auction's bid template that has each product's bids side by side.")
    specification_path: str | None = about(
        "The path of the auction's specification as an ENTSO-E document. Null before the first specification."
    )
    results_path: str | None = about(
        "The path of the auction's public results as a table. Null until they are public, and once they are void."
    )
    publication_path: str | None = about(
        "The path of the auction's public results as an ENTSO-E document. Null until they are public, and once they "
        "are void."
    )
    allocation_path: str | None = about(
        "The path of the caller's own bids and awards as a table, which needs a firm's token. Null until the bidders "
        "are told their results, and once those are void."
    )
    allocation_document_path: str | None = about(
        "The path of the caller's own bids and awards as an ENTSO-E document, which needs a firm's token. Null until "
        "the bidders are told their results, and once those are void."
    )


@extends(Auction, PUBLIC)
def files(
    root: Auction,
    format: Annotated[
        TableFormat, argument("The file format of the templates and tables whose paths are returned.")
    ] = TableFormat.XLSX,
) -> AuctionFiles:
    """The paths from which the auction's templates and results are downloaded."""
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
