from django.apps import AppConfig


class SuspectsConfig(AppConfig):
    name = "screening.suspects"
    verbose_name = "LC-HRMS screening"
