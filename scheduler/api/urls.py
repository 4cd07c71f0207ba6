from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView
from rest_framework.routers import DefaultRouter

from scheduler.api import schedules, setup, survey, switches
from scheduler.api._school import demands, instructors
from scheduler.api.base import Caller
from surveys.access import EVERYONE, allow

router = DefaultRouter()
router.include_format_suffixes = False
_RESOURCES: dict[str, type[Caller]] = {
    "terms": setup.Terms,
    "departments": setup.Departments,
    "members": setup.Members,
    "instructors": instructors.Instructors,
    "rooms": setup.Rooms,
    "times": setup.Times,
    "blocks": setup.Blocks,
    "travel": demands.Trips,
    "rules": demands.Rules,
    "programmes": demands.Programmes,
    "past-terms": setup.PastTerms,
    "log": setup.Log,
    "surveys": survey.Surveys,
    "sections": survey.Sections,
    "imports": survey.Imports,
    "runs": schedules.Runs,
    "schedules": schedules.Schedules,
    "requests": switches.Requests,
    "proposals": switches.Proposals,
}
for prefix, resource in _RESOURCES.items():
    router.register(prefix, resource, basename=f"api-{prefix}")

reference = SpectacularSwaggerView.as_view(url_name="api-schema", template_name="scheduler/api_docs.html")

urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("docs/", allow(EVERYONE)(reference), name="api-docs"),
    *router.urls,
]
