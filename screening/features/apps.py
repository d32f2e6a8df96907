from django.apps import AppConfig


class FeaturesConfig(AppConfig):
    name = "screening.features"
    verbose_name = "Untargeted detection"
