"""People, their roles, their API tokens and who they are at the provider of single sign-on."""

import hashlib
from functools import cached_property
from typing import Any, ClassVar

import pgtrigger
from django.contrib.auth.models import AbstractUser, Group, UserManager
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from casework.database import prepared
from casework.models.base import Gate, never_changed, never_deleted


class Role(models.TextChoices):
    """Each is a group of that name."""

    OFFICER = "officer", _("Officer")
    ANALYST = "analyst", _("Analyst")
    REVIEWER = "reviewer", _("Reviewer")
    AUDITOR = "auditor", _("Auditor")
    ADMIN = "admin", _("Admin")


def _account(pk: int) -> "models.QuerySet[User]":
    return User.objects.filter(pk=pk)


class Accounts(UserManager["User"]):
    def get(self, *conditions: Any, **named: Any) -> "User":
        """Django asks for an account by its id in every request."""
        is_plain = self is User.objects and not conditions and list(named) == ["pk"] and type(named["pk"]) is int
        if is_plain and 0 < named["pk"] < 2**63 and (found := prepared.fetch(_account, named["pk"])):
            return found[0]
        return super().get(*conditions, **named)

    def visible_to(self, user: "User") -> "models.QuerySet[User]":
        return self.all() if user.roles else self.filter(pk=user.pk)

    def working(self, *roles: str) -> "models.QuerySet[User]":
        """Active accounts with one of these roles; without any, those that can do casework."""
        held = User.groups.through.objects.filter(group__name__in=roles or (Role.OFFICER, Role.ANALYST))
        return self.filter(is_active=True, pk__in=held.values("user"))


class User(AbstractUser):
    email_notices = models.BooleanField(_("tell me of new links by email"), default=False)

    objects: ClassVar[Accounts] = Accounts()

    class Meta:
        ordering = ["username"]
        triggers = never_deleted()

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    @cached_property
    def roles(self) -> frozenset[str]:
        """A superuser is an admin and no more: nobody sees cases beyond their roles."""
        if not self.is_active:
            return frozenset()
        held = self._group_names() | ({Role.ADMIN.value} if self.is_superuser else set())
        return frozenset(held & set(Role.values))

    def _group_names(self) -> set[str]:
        if "groups" in getattr(self, "_prefetched_objects_cache", ()):
            return {group.name for group in self.groups.all()}
        return set(prepared.fetch(lambda pk: Group.objects.filter(user=pk).values_list("name", flat=True), self.pk))

    @property
    def role_names(self) -> str:
        return ", ".join(role for role in Role.values if role in self.roles)

    @property
    def can_register(self) -> bool:
        return Role.OFFICER in self.roles or self.can_analyse

    @property
    def can_analyse(self) -> bool:
        return Role.ANALYST in self.roles

    @property
    def can_review(self) -> bool:
        return Role.REVIEWER in self.roles

    @property
    def can_audit(self) -> bool:
        return Role.AUDITOR in self.roles

    @property
    def can_administer(self) -> bool:
        return Role.ADMIN in self.roles


class ApiToken(models.Model):
    """Only the token's hash is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    revoked_at = models.DateTimeField(null=True, blank=True)
    expires_at = models.DateTimeField(null=True, blank=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = "API token"
        triggers = never_changed(apart_from=("revoked_at",))

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

    @staticmethod
    def digest_of(token: str) -> str:
        return hashlib.sha256(token.encode()).hexdigest()

    @staticmethod
    def visibility(user: User) -> Q:
        return Q() if user.can_administer else Q(user=user)


class Identity(models.Model):
    """A name or an address can pass to somebody else. The provider's subject never does."""

    user = models.OneToOneField(User, models.PROTECT, related_name="identity")
    issuer = models.CharField(max_length=500)
    subject = models.CharField(max_length=255)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = "single sign-on identity"
        verbose_name_plural = "single sign-on identities"
        triggers = [pgtrigger.Protect(name="never_updated", operation=pgtrigger.Update)]
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_account_per_subject")]

    def __str__(self) -> str:
        return self.user.username

    @staticmethod
    def visibility(user: User) -> Q:
        return Q() if user.can_administer else Q(user=user)
