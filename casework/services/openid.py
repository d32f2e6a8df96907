"""Talk to the provider of single sign-on. Authlib does the protocol: the code flow, with PKCE, state and nonce."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

logger = logging.getLogger(__name__)
TIMEOUT_S = 10
# Whatever the provider offers, an unsigned token is never believed.
ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"]


@dataclass(frozen=True)
class Person:
    """What the provider vouches for."""

    issuer: str
    subject: str
    username: str
    details: dict[str, str]
    roles: list[str]
    authenticated_at: float


def send_to_provider(request: HttpRequest, *, afresh: bool) -> HttpResponse:
    """`afresh` has the provider ask who it is, even if it has a session."""
    path = reverse("provider-answer")
    back = settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)
    with _in_words():
        return _client().authorize_redirect(request, back, **({"prompt": "login", "max_age": "0"} if afresh else {}))


def person_in_answer(request: HttpRequest) -> Person:
    provider: Any = settings.SINGLE_SIGN_ON
    with _in_words():
        client = _client()
        meant = {"iss": client.server_metadata["issuer"], "aud": provider["client_id"]}
        options = {claim: {"essential": True, "values": [value]} for claim, value in meant.items()}
        token = client.authorize_access_token(request, claims_options=options)
        if "id_token" not in token:
            raise ValueError("its answer has no ID token")
        claims = dict(token["userinfo"])
        if _groups(claims, provider["groups_claim"]) is None and "userinfo_endpoint" in client.server_metadata:
            more = client.userinfo(token=token)
            claims = more | claims if more.get("sub") == claims["sub"] else claims
        groups = _groups(claims, provider["groups_claim"]) or []
        named = {"first_name": "given_name", "last_name": "family_name", "email": "email"}
        return Person(
            issuer=claims["iss"],
            subject=str(claims["sub"]),
            username=str(claims.get("preferred_username") or claims.get("email") or claims["sub"]),
            details={field: str(claims[claim]) for field, claim in named.items() if claims.get(claim)},
            roles=sorted({role for role, group in provider["roles"] if group in groups}),
            authenticated_at=float(claims.get("auth_time") or 0),
        )


def _groups(claims: Mapping[str, Any], name: str) -> list[Any] | None:
    """The name may be a claim's own, dots and all, or lead into one."""
    found: Any = claims
    for step in [name] if name in claims else name.split("."):
        found = found.get(step) if isinstance(found, Mapping) else None
    return found if found is None or isinstance(found, list) else [found]


def _client() -> Any:
    """A new one each time, so that a provider's new keys and addresses count at once."""
    from authlib.integrations.django_client import OAuth

    provider: Any = settings.SINGLE_SIGN_ON
    issuer = provider["issuer"].removesuffix("/")
    client = OAuth().register(
        "provider",
        client_id=provider["client_id"],
        client_secret=provider["client_secret"],
        server_metadata_url=f"{issuer}/.well-known/openid-configuration",
        client_kwargs={"scope": provider["scopes"], "code_challenge_method": "S256", "default_timeout": TIMEOUT_S},
    )
    described = client.load_server_metadata()
    if str(described.get("issuer")).removesuffix("/") != issuer:
        raise ValueError(f"it calls itself {described.get('issuer')!r}, which is not SAMEBATCH_OIDC_ISSUER")
    described["id_token_signing_alg_values_supported"] = ALGORITHMS
    return client


@contextmanager
def _in_words() -> Iterator[None]:
    from authlib.common.errors import AuthlibBaseError
    from authlib.integrations.base_client import MismatchingStateError
    from joserfc.errors import JoseError
    from requests import RequestException

    try:
        yield
    except MismatchingStateError as error:
        raise ValidationError(_("This sign-in was not begun here, or took too long. Begin again.")) from error
    except (AuthlibBaseError, JoseError, RequestException, RuntimeError, ValueError, KeyError) as error:
        logger.warning("Single sign-on failed: %r", error)
        if isinstance(error, RequestException):
            raise ValidationError(_("The provider of single sign-on cannot be reached. Try again later.")) from error
        if getattr(error, "error", "") == "access_denied":
            raise ValidationError(_("The provider of single sign-on did not let you in.")) from error
        raise ValidationError(_("The provider's answer was not accepted. The server's log says why.")) from error
