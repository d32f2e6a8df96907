from django.apps import AppConfig


class ElectropherogramsConfig(AppConfig):
    name = "screening.electropherograms"
    verbose_name = "Electropherograms"
