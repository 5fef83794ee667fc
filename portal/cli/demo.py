"""`portal demo` and `portal simulate`."""

import asyncio
import secrets
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.progress import Progress

from portal.cli.options import Database

if TYPE_CHECKING:
    from portal.sandbox.client import Client
    from portal.sandbox.site import Site


def demo(
    keep_serving: Annotated[bool, typer.Option("--keep-serving", help="Leave the sandbox running afterwards.")] = False,
    port: Annotated[int, typer.Option(help="With --keep-serving, the port to listen on.")] = 8000,
) -> None:
    from portal.sandbox.demo import INTERCONNECTOR, START, Demo
    from portal.sandbox.site import open_site

    async def run() -> None:
        async with open_site(now=START, only=(INTERCONNECTOR,), port=port if keep_serving else 0) as site:
            story = Demo(site.operator, console := Console(highlight=False, markup=False, soft_wrap=True))
            await story.play()
            if keep_serving:
                await story.leave_a_result()
                await _print_logins(site, [site.operator, *story.firms], console)
                await asyncio.Event().wait()

    with suppress(KeyboardInterrupt):
        asyncio.run(run())


async def _print_logins(site: "Site", clients: list["Client"], console: Console) -> None:
    from portal.core.callers import FIRM_SCOPES, OPERATOR_SCOPES
    from portal.identity.users import add_user

    password = secrets.token_urlsafe(12)
    for client in clients:
        email = f"{client.name.split()[0].lower()}@example.org"
        scopes = FIRM_SCOPES if client.eic else OPERATOR_SCOPES
        await add_user(site.call, email=email, name=client.name, password=password, scopes=scopes, eic=client.eic)
        console.print(f"\n{client.name} {client.eic or ''}", style="bold")
        console.print(f" Login: {email}  {password}\n Client: {client.client_id}  {client.client_secret}")
    console.print(f"\nThe sandbox is at {site.http.base_url} and its API at /graphql. Ctrl-C ends it.", style="bold")


def simulate(
    seed: Annotated[int, typer.Option(help="The same seed gives the same final hash.")] = 1,
    days: Annotated[int, typer.Option(min=1, help="How many days to trade.")] = 30,
    database: Database = None,
) -> None:
    from portal.sandbox.client import Failed
    from portal.sandbox.simulation import run_simulation

    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as progress:
        bar = progress.add_task("Days", total=days)
        try:
            report = asyncio.run(
                run_simulation(seed=seed, days=days, database=database, on_day=lambda: progress.advance(bar))
            )
        except Failed as failure:
            sys.exit(f"The simulation with seed {seed} found a fault. {failure}")
    for (action, outcome), count in sorted(report.tally.items()):
        print(f"{count:>8,}  {action} {outcome}".rstrip())
    print(f"No invariant was broken. Event {report.events} has the hash {report.chain_hash}.")
