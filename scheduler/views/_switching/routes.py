from django.urls import URLPattern, path

from scheduler.views._switching import amending

urlpatterns: list[URLPattern] = [
    path("sections/<int:section_id>/published/", amending.change_published, name="change-published"),
]
