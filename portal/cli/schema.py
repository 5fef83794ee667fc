"""`portal schema`."""

from typing import Annotated

import typer


def schema(markdown: Annotated[bool, typer.Option("--markdown", help="As a reference page.")] = False) -> None:
    """Print the GraphQL schema."""
    from portal.api.reference import reference
    from portal.api.schema import build_schema, schema_text

    print(reference(build_schema()._schema) if markdown else schema_text(), end="")
