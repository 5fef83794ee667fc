"""`portal schema`."""

from typing import Annotated

import typer


def schema(markdown: Annotated[bool, typer.Option("--markdown", help="As a reference page.")] = False) -> None:
    from portal.api.reference import reference
    from portal.api.schema import graphql_schema, schema_text

    print(reference(graphql_schema()) if markdown else schema_text(), end="")
