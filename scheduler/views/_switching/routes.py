from django.urls import URLPattern, path

from scheduler.views._switching import amending, asks

urlpatterns: list[URLPattern] = [
    path("sections/<int:section_id>/published/", amending.change_published, name="change-published"),
    path("asks/<int:ask_id>/offer/", asks.answer, {"offer": True}, "offer-slot"),
    path("asks/<int:ask_id>/keep/", asks.answer, {"offer": False}, "keep-slot"),
]
