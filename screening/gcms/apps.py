from django.apps import AppConfig


class GcmsConfig(AppConfig):
    name = "screening.gcms"
    verbose_name = "GC-MS screening"
