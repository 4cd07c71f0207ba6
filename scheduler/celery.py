"""The Celery application. Only a worker imports its tasks, and with them the solver."""

import os
import sys
from typing import Any

from celery import Celery
from celery.loaders.app import AppLoader

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "scheduler.settings")

RUN_TASK = "scheduler.execute_run"
_UPLOAD_TASK = "scheduler.execute_upload"
_SEARCH_TASK = "scheduler.execute_search"


class _Loader(AppLoader):  # type: ignore[misc]
    def import_from_cwd(self, module: str, imp: Any = None, package: str | None = None) -> Any:
        """Celery would look in the current folder first, where a stray numpy.py hides the real one."""
        return (imp or self.import_module)(module, package=package)


# Making the application also puts the current folder first on the path, for good.
_import_path = sys.path.copy()
app = Celery("fairslot", include=["scheduler.tasks"], loader=f"{__name__}:_Loader")
sys.path[:] = _import_path
app.config_from_object("django.conf:settings", namespace="CELERY")
