from django.apps import AppConfig


class LibrariesConfig(AppConfig):
    name = "screening.libraries"
    verbose_name = "Spectral libraries"

    def ready(self) -> None:
        from screening.libraries.plugin import plug_in

        plug_in()
