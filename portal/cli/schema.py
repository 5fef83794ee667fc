def schema() -> None:
    """Print the GraphQL schema."""
    from portal.api.schema import schema_text

    print(schema_text(), end="")
