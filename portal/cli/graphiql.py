"""`portal graphiql`."""

from portal.cli.options import Config
from portal.core.settings import load_settings


def graphiql(config: Config = None) -> None:
    from portal.api.graphiql import install

    print(f"GraphiQL is installed in {install(load_settings(config))}.")
