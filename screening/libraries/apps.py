from django.apps import AppConfig


class LibrariesConfig(AppConfig):
    name = "screening.libraries"
    verbose_name = "Spectral libraries"
