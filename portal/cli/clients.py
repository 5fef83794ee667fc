"""`portal clients`."""

import json
from typing import Annotated

import typer

from portal.cli.options import Config, Database
from portal.cli.owners import Firm, Operator, Scopes, Zone, known_firm, require_one_owner

clients = typer.Typer(no_args_is_help=True)


@clients.command()
def add(
    operator: Operator = False,
    eic: Firm = None,
    zone: Zone = None,
    scopes: Scopes = None,
    name: Annotated[str, typer.Option(help="What the client is for.")] = "Command-line client",
    database: Database = None,
    config: Config = None,
) -> None:
    """Print a new client's id and secret, once."""
    from portal.cli.offline import on_database
    from portal.core.platform import Call
    from portal.core.settings import load_settings
    from portal.identity.clients import add_client, new_secret
    from portal.identity.owners import Owner

    async def create(call: Call) -> dict[str, str]:
        owner, secret = Owner(await known_firm(eic), zone), new_secret()
        owner.check(call, chosen := scopes or owner.scopes, "scope")
        client = await add_client(call, name=name, scopes=chosen, secret=secret, eic=owner.eic, zone=zone)
        return {"client_id": client.uid, "client_secret": secret.text}

    require_one_owner(operator, eic, zone)
    print(json.dumps(on_database(load_settings(config, database=database), create)))
