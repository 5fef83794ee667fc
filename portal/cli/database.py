"""`portal migrate`, `portal backup`, `portal restore` and `portal verify`."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from portal.cli.options import Config, Database
from portal.core.settings import SetupError, load_settings

BackupFile = Annotated[Path, typer.Argument(metavar="FILE", help="The backup.")]


def migrate(database: Database = None, config: Config = None) -> None:
    from portal.core.database import connect
    from portal.core.migrating import migrate

    async def run() -> list[str]:
        async with connect(load_settings(config, database=database).database, tables="unchecked"):
            return await migrate()

    applied = asyncio.run(run())
    print("\n".join(f"Applied {name}" for name in applied) or "The database is up to date.")


def backup(file: BackupFile, database: Database = None, config: Config = None) -> None:
    from portal.core.database import connect
    from portal.operations.backup import back_up

    async def run() -> int:
        async with connect(load_settings(config, database=database).database, tables="existing"):
            return await back_up(file)

    if file.exists():
        raise SetupError(f"{file} exists. A backup never replaces a file.")
    try:
        print(f"Wrote {asyncio.run(run()):,} rows to {file}.")
    except OSError as error:
        raise SetupError(f"{file} cannot be written: {error.strerror}") from None


def restore(file: BackupFile, database: Database = None, config: Config = None) -> None:
    from portal.core.database import connect
    from portal.operations.backup import restore

    async def run() -> int:
        async with connect(load_settings(config, database=database).database, tables="unchecked"):
            return await restore(file)

    print(f"Restored {asyncio.run(run()):,} rows from {file}.")


def verify(database: Database = None, config: Config = None) -> None:
    from portal.cli.offline import on_database
    from portal.core.platform import Call
    from portal.core.sequencer import head
    from portal.operations.audit import differences

    async def run(call: Call) -> tuple[tuple[int, str], list[str]]:
        return await head(), await differences(call)

    (cursor, chain_hash), found = on_database(load_settings(config, database=database), run, tables="existing")
    if found:
        print(*found, f"Differences: {len(found):,}.", sep="\n")
        raise typer.Exit(1)
    print(f"No differences. Event {cursor} has the hash {chain_hash or 'of an empty log'}.")
