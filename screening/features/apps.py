from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class FeaturesConfig(AppConfig):
    name = "screening.features"
    verbose_name = _("Untargeted features")

    def ready(self) -> None:
        from screening.features.plugin import plug_in

        plug_in()
