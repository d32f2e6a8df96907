"""Forms for accounts."""

from typing import Any

from django import forms

from casework.models import Role, User


class TokenForm(forms.Form):
    name = forms.CharField(label="What the token is for", max_length=100)


class AccountForm(forms.ModelForm):
    roles = forms.MultipleChoiceField(choices=Role.choices, widget=forms.CheckboxSelectMultiple, required=False)
    new_password = forms.CharField(
        widget=forms.PasswordInput({"autocomplete": "new-password"}), strip=False, help_text="At least 10 characters."
    )

    class Meta:
        model = User
        fields = ["username", "first_name", "last_name", "email", "is_active"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["roles"] = list(self.instance.groups.values_list("name", flat=True))
            self.fields["new_password"].required = False
