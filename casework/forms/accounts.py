"""Forms for accounts."""

from datetime import datetime, timedelta
from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from django import forms
from django.conf import settings
from django.contrib.auth import user_login_failed
from django.contrib.auth.forms import AuthenticationForm
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from casework.models import Role, User
from casework.services import sign_in


def code_field(**options: Any) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"})
    return forms.CharField(label=_("Code from your app"), max_length=10, widget=widget, **options)


class SignInForm(AuthenticationForm):
    """One message for every mistake, so that it tells nobody which part was right."""

    code = code_field(required=False, help_text=_("Only if you have set up a second factor."))
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("The username, password or code is wrong."),
    }

    def clean(self) -> dict[str, Any]:
        credentials = {"username": self.cleaned_data.get("username", "")}
        try:
            return super().clean()
        except ValidationError:
            locked = AxesProxyHandler.is_locked(self.request, credentials)
            sign_in.record_refusal(username=credentials["username"], locked=locked)
            if locked:
                message = _(
                    "After too many failed sign-ins, this account is locked for %d minutes. An admin can unlock it."
                )
                raise ValidationError(message % (settings.AXES_COOLOFF_TIME.total_seconds() // 60)) from None
            raise

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        if not sign_in.passes_second_factor(user, self.cleaned_data.get("code", "")):
            user_login_failed.send(__name__, credentials={"username": user.username}, request=self.request)
            raise self.get_invalid_login_error()


class OwnPasswordForm(forms.Form):
    """A session left open must not be enough to change how its owner signs in."""

    password = forms.CharField(
        label=_("Your password"), strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user

    def clean_password(self) -> None:
        if not self.user.check_password(self.cleaned_data["password"]):
            raise ValidationError(_("That is not your password."))


class SecondFactorForm(OwnPasswordForm):
    code = code_field()


class TokenForm(OwnPasswordForm):
    """An account without a password proves itself at the provider instead, which the page sees to."""

    # Samebatch hears that somebody has left the provider only when they next sign in.
    LONGEST_WITH_PROVIDER = 90
    USUAL_DAYS = 90

    name = forms.CharField(label=_("What the token is for"), max_length=100)
    days = forms.ChoiceField(label=_("It expires"), initial=USUAL_DAYS, required=False)
    field_order = ["name", "days", "password"]

    def __init__(self, *args: Any, user: User | None = None, **kwargs: Any) -> None:
        super().__init__(*args, user=user or User(), **kwargs)
        lives = {1: _("After a day"), 30: _("After 30 days"), 90: _("After 90 days"), 365: _("After a year")}
        choices = [*lives.items(), (0, _("Never"))]
        if hasattr(self.user, "identity"):
            choices = [choice for choice in choices if 0 < choice[0] <= self.LONGEST_WITH_PROVIDER]
        field: Any = self.fields["days"]
        field.choices = choices
        if user is None or not user.has_usable_password():
            del self.fields["password"]

    def expires_at(self) -> datetime | None:
        days = int(self.cleaned_data["days"] or self.USUAL_DAYS)
        return timezone.now() + timedelta(days=days) if days else None


class AccountForm(forms.ModelForm):
    roles = forms.MultipleChoiceField(
        label=_("Roles"),
        choices=Role.choices,
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text=_(
            "An officer registers seizures and drafts reports. An analyst also sets up methods and reviews results. "
            "A reviewer approves reports. An auditor reads everything, restricted cases too. An admin manages accounts."
        ),
    )
    new_password = forms.CharField(
        label=_("Password"),
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        strip=False,
        help_text=_("At least 10 characters."),
    )

    class Meta:
        model = User
        fields = ["username", "first_name", "last_name", "email", "is_active"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["roles"] = list(self.instance.groups.values_list("name", flat=True))
            self.fields["new_password"].required = False
