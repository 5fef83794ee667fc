"""The `portal` command."""

import gc
import importlib
import sys
from importlib.util import find_spec

import typer

from portal.cli import database, demo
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


@app.callback()
def _root() -> None:
    pass


for name in ("serve", "clear", "timetable", "clients", "users", "schema", "settings", "graphiql"):
    if find_spec(f"portal.cli.{name}"):
        command = getattr(importlib.import_module(f"portal.cli.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command()(command)


for command in (demo.demo, demo.simulate, database.migrate, database.backup, database.restore, database.verify):
    app.command()(command)


def main() -> None:
    gc.set_threshold(GC_THRESHOLD)
    try:
        app()
    except (SetupError, RulebookError, Refused) as error:
        sys.exit(str(error))
