"""The `portal` command. Each command imports the server only when it runs, so that the others start quickly."""

import gc
import sys

import typer

from portal.cli import clear, clients, database, demo, graphiql, schema, serve, settings, timetable, users
from portal.cli.options import GC_THRESHOLD
from portal.core.settings import SetupError
from portal.rulebooks.markets import RulebookError
from portal.rules.refusals import Refused

app = typer.Typer(
    help="Explicit auctions of cross-border transmission capacity.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


for command in (
    serve.serve,
    demo.demo,
    demo.simulate,
    clear.clear,
    timetable.timetable,
    database.migrate,
    database.backup,
    database.restore,
    database.verify,
    schema.schema,
    settings.settings,
    graphiql.graphiql,
):
    app.command()(command)
app.add_typer(clients.clients, name="clients")
app.add_typer(users.users, name="users")


def main() -> None:
    gc.set_threshold(GC_THRESHOLD)
    try:
        app()
    except (SetupError, RulebookError, Refused) as error:
        sys.exit(str(error))
