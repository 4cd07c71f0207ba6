from django.urls import path

from scheduler.views._paper import views

urlpatterns = [
    path("schedules/<int:schedule_id>/paper/", views.paper, name="paper"),
]
