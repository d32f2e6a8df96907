from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.authentication import TokenScheme
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from casework.models import ApiToken


class HashedTokenAuthentication(TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[Any, ApiToken]:
        working = ApiToken.objects.filter(digest=ApiToken.digest_of(key), revoked_at=None, user__is_active=True)
        token = working.select_related("user").first()
        if token is None:
            raise AuthenticationFailed(_("This token is unknown or revoked, or its account is disabled."))
        if token.has_expired:
            raise AuthenticationFailed(_("This token has expired. Make a new one under Your account."))
        return token.user, token


class HashedTokenScheme(TokenScheme):
    target_class = "api.authentication.HashedTokenAuthentication"
    priority = 1
