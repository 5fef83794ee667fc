"""`portal users`."""

import json
import sys
from typing import Annotated

import typer

from portal.cli.options import Config, Database
from portal.cli.owners import Firm, Operator, Scopes, Zone, known_firm, require_one_owner

users = typer.Typer(no_args_is_help=True)


@users.command()
def add(
    email: Annotated[str, typer.Argument(help="The login.")],
    operator: Operator = False,
    eic: Firm = None,
    zone: Zone = None,
    scopes: Scopes = None,
    name: Annotated[str | None, typer.Option(help="The person's name; by default the address.")] = None,
    invite: Annotated[bool, typer.Option("--invite", help="Have the server mail a link; ask no password.")] = False,
    database: Database = None,
    config: Config = None,
) -> None:
    """Add a person. The password is asked for, or read from standard input."""
    from portal.cli.offline import on_database
    from portal.core.platform import Call
    from portal.core.settings import load_settings
    from portal.identity import users as people
    from portal.identity.owners import Owner

    async def create(call: Call) -> dict[str, str]:
        firm = await known_firm(eic)
        roles, called = scopes or Owner(firm, zone).scopes, name or email
        if password is None:
            user = await people.invite(call, email=email, name=called, scopes=roles, eic=firm, zone=zone)
        else:
            user = await people.add_user(
                call, email=email, name=called, password=password, scopes=roles, eic=firm, zone=zone
            )
        return {"id": user.uid, "email": user.email, "roles": user.scopes}

    require_one_owner(operator, eic, zone)
    password = None if invite else _read_password()
    print(json.dumps(on_database(load_settings(config, database=database), create)))


def _read_password() -> str:
    """Never a flag, which the shell's history and the process list would show."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")
