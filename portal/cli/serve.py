"""`portal serve`."""

from pathlib import Path
from typing import Annotated

import typer

from portal.cli.options import Config, Database
from portal.core.settings import load_settings


def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on; 127.0.0.1 by default.")] = None,
    port: Annotated[int | None, typer.Option(help="8000 by default.")] = None,
    database: Database = None,
    workers: Annotated[int | None, typer.Option(help="Processes. More than one needs PostgreSQL.")] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="An interconnector to run; repeatable.")
    ] = None,
    rulebook_file: Annotated[list[Path] | None, typer.Option(help="A rulebook of your own; repeatable.")] = None,
    sandbox: Annotated[bool | None, typer.Option("--sandbox", help="The clock stands until it is moved.")] = None,
    now: Annotated[str | None, typer.Option(metavar="INSTANT", help="Where a new sandbox's clock starts.")] = None,
    config: Config = None,
) -> None:
    """Run the server. An empty database gets its tables."""
    import uvicorn

    from portal.app import create_app

    settings = load_settings(
        config,
        host=host,
        port=port,
        database=database,
        workers=workers,
        only=only,
        rulebook_files=rulebook_file,
        sandbox=sandbox,
        now=now,
    )
    uvicorn.run(create_app(settings), host=settings.host, port=settings.port, log_level=settings.log_level)
