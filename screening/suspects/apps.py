from django.apps import AppConfig


class SuspectsConfig(AppConfig):
    name = "screening.suspects"
    verbose_name = "LC-HRMS screening"

    def ready(self) -> None:
        from screening.suspects.plugin import plug_in

        plug_in()
