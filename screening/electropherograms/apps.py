from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ElectropherogramsConfig(AppConfig):
    name = "screening.electropherograms"
    verbose_name = _("Electropherograms")

    def ready(self) -> None:
        from screening.electropherograms.plugin import plug_in

        plug_in()
