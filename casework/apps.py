from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class CaseworkConfig(AppConfig):
    name = "casework"
    default = True

    def ready(self) -> None:
        from casework import registry, tasks
        from casework.services.runs import PROCESS_RUN

        registry.job_kinds[PROCESS_RUN] = registry.JobKind("Read and analyse a run", tasks.process_run, timeout_s=600)


class GatedAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "casework.admin_site.GatedAdminSite"
