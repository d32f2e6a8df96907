from django.apps import AppConfig


class ProfilingConfig(AppConfig):
    name = "profiling"

    def ready(self) -> None:
        from profiling.plugin import plug_in

        plug_in()
