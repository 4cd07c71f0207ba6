from django.urls import path

from scheduler.views._remedies import buttons

urlpatterns = [
    path("schedules/<int:schedule_id>/remedy/", buttons.remedy, name="remedy"),
    path("schedules/<int:schedule_id>/put/", buttons.put, name="put"),
]
