# mypy: disable-error-code="misc"
"""Authlib's grants and endpoints, told where the portal keeps things. Authlib has no types to subclass."""

from typing import Any

from authlib.oauth2 import rfc6749, rfc7009, rfc7636, rfc7662
from authlib.oauth2.rfc6749 import InvalidRequestError

from portal.identity.models import AccessToken, RefreshToken, SignIn
from portal.identity.oauth.adapters import Credential, KnownClient, Parameters
from portal.identity.owners import Owner

WITH_SECRET = ["client_secret_basic", "client_secret_post"]
ANY_CLIENT = [*WITH_SECRET, "none"]


class ProofKey(rfc7636.CodeChallenge):
    """PKCE with S256, from every client. Authlib alone takes `plain`, and lets a client with a secret leave it out."""

    def validate_code_challenge(self, grant: Any, redirect_uri: str) -> None:
        if grant.request.form.get("code_challenge_method") != "S256":
            raise InvalidRequestError("PKCE is required: send 'code_challenge' with 'code_challenge_method' S256.")
        super().validate_code_challenge(grant, redirect_uri)

    def get_authorization_code_challenge(self, code: Credential) -> str:
        assert code.sign_in is not None
        return code.sign_in.code_challenge

    def get_authorization_code_challenge_method(self, code: Credential) -> str:
        return "S256"


class ClientCredentialsGrant(rfc6749.ClientCredentialsGrant):
    TOKEN_ENDPOINT_AUTH_METHODS = WITH_SECRET


class AuthorizationCodeGrant(rfc6749.AuthorizationCodeGrant):
    TOKEN_ENDPOINT_AUTH_METHODS = ANY_CLIENT

    @staticmethod
    def validate_authorization_redirect_uri(request: Parameters, client: KnownClient) -> str:
        """Authlib's own repeats the URI in its error, and fails on a character that an error may not hold."""
        uri: str | None = request.payload.redirect_uri or client.get_default_redirect_uri()
        if uri is None or not client.check_redirect_uri(uri):
            raise InvalidRequestError("The 'redirect_uri' must be exactly one of those registered for the client.")
        return uri

    def save_authorization_code(self, code: str, request: Parameters) -> None:
        self.server.save_code(code, request)

    def query_authorization_code(self, code: str, client: KnownClient) -> Credential | None:
        found: Credential | None = self.server.redeemable(SignIn, client)
        return found

    def authenticate_user(self, code: Credential) -> Credential:
        return code

    def delete_authorization_code(self, code: Credential) -> None:
        """`save_token` has marked it as used."""


class RefreshTokenGrant(rfc6749.RefreshTokenGrant):
    TOKEN_ENDPOINT_AUTH_METHODS = ANY_CLIENT
    INCLUDE_NEW_REFRESH_TOKEN = True

    def authenticate_refresh_token(self, refresh_token: str) -> Credential | None:
        found: Credential | None = self.server.redeemable(RefreshToken, self.client)
        return found

    def authenticate_user(self, token: Credential) -> Credential:
        return token

    def revoke_old_credential(self, token: Credential) -> None:
        """`save_token` has marked it as used."""


class _PresentedToken:
    server: Any

    def query_token(self, token: str, hint: str | None) -> Credential | None:
        found: Credential | None = self.server.presented
        return found


class Revocation(_PresentedToken, rfc7009.RevocationEndpoint):
    CLIENT_AUTH_METHODS = ANY_CLIENT

    def revoke_token(self, token: Credential, request: Parameters) -> None:
        self.server.revoke(token, reason="revoked")


class Introspection(_PresentedToken, rfc7662.IntrospectionEndpoint):
    CLIENT_AUTH_METHODS = WITH_SECRET

    def check_permission(self, token: Credential, client: KnownClient, request: Parameters) -> bool:
        """A client learns of its own firm's tokens, and the operator's clients of all."""
        return Owner.of(client.row) in (token.owner, Owner())

    def introspect_token(self, token: Credential) -> dict[str, object]:
        facts = {
            "client_id": token.client,
            "sub": token.actor,
            "scope": token.scopes,
            "exp": int(token.expires_at.timestamp()),
            "token_type": "Bearer" if isinstance(token.row, AccessToken) else None,
            "eic": token.owner.eic,
            "zone": token.owner.zone,
        }
        return {name: value for name, value in facts.items() if value is not None}
