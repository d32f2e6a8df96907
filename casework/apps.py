from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps
from django.db.models.signals import post_migrate


class CaseworkConfig(AppConfig):
    name = "casework"
    default = True

    def ready(self) -> None:
        from casework import gcms, registry, tasks
        from casework.models.runs import GCMS
        from casework.services.runs import PROCESS_RUN
        from casework.trail.sealing import install_triggers

        post_migrate.connect(install_triggers, sender=self)
        registry.run_kinds[GCMS] = gcms.KIND
        registry.job_kinds[PROCESS_RUN] = registry.JobKind("Read and analyse a run", tasks.process_run, timeout_s=600)


class GatedAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "casework.admin_site.GatedAdminSite"
