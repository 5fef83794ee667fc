from portal.core.columns import Instant, NamedRow, Row, Text


class Client(NamedRow):
    """`uid` is the OAuth client id, and `scopes` are separated by spaces."""

    name = Text()
    eic = Text(null=True, db_index=True)
    zone = Text(null=True)
    scopes = Text()
    secret_hash = Text()

    class Meta:
        table = "client"


class AccessToken(Row):
    token_hash = Text(unique=True)
    actor = Text(db_index=True)
    eic = Text(null=True)
    zone = Text(null=True)
    scopes = Text()
    expires_at = Instant(db_index=True)

    class Meta:
        table = "access_token"
