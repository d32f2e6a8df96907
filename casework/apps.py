from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class CaseworkConfig(AppConfig):
    name = "casework"
    default = True

    def ready(self) -> None:
        from casework.plugin import plug_in

        plug_in()


class GatedAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "casework.views.admin_site.GatedAdminSite"
