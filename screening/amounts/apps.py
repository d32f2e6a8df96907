from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class AmountsConfig(AppConfig):
    name = "screening.amounts"
    verbose_name = _("Amounts")

    def ready(self) -> None:
        from screening.amounts.plugin import plug_in

        plug_in()
