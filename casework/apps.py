from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps
from django.db.models.signals import post_migrate


class CaseworkConfig(AppConfig):
    name = "casework"
    default = True

    def ready(self) -> None:
        from casework.plugin import plug_in
        from casework.trail.sealing import install_triggers

        plug_in()
        post_migrate.connect(install_triggers, sender=self)


class GatedAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "casework.admin_site.GatedAdminSite"
