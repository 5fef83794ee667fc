"""`portal clients`."""

import json
from typing import Annotated

import typer

from portal.cli.options import Config, Database

clients = typer.Typer(help="Manage API clients.", no_args_is_help=True)


@clients.command()
def add(
    operator: Annotated[bool, typer.Option("--operator", help="A client with every operator scope.")],
    database: Database = None,
    config: Config = None,
) -> None:
    """Print a new client's id and secret, once."""
    from portal.cli.offline import on_database
    from portal.core.callers import OPERATOR_SCOPES
    from portal.core.settings import load_settings
    from portal.identity.clients import add_client, new_secret

    secret = new_secret()
    client = on_database(
        load_settings(config, database=database),
        lambda call: add_client(call, name="Operator", scopes=OPERATOR_SCOPES, secret=secret),
    )
    print(json.dumps({"client_id": client.uid, "client_secret": secret.text}))
