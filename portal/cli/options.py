"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Database = Annotated[str | None, typer.Option(metavar="URL", help="sqlite://FILE or postgres://USER@HOST/NAME.")]
Config = Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file of settings.")]
