from django.apps import AppConfig


class GcmsConfig(AppConfig):
    name = "screening.gcms"
    verbose_name = "GC-MS screening"

    def ready(self) -> None:
        from screening.gcms.plugin import plug_in

        plug_in()
