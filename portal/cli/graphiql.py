"""`portal graphiql`."""

from portal.cli.options import Config
from portal.core.settings import load_settings


def graphiql(config: Config = None) -> None:
    """Install GraphiQL's files with npm. The server then serves it at /graphiql without the internet."""
    from portal.api.graphiql import install

    print(f"GraphiQL is installed in {install(load_settings(config))}.")
