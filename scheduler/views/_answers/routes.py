from django.urls import URLPattern, path

from scheduler.views._answers import department, instructor

_ANSWERS = "terms/<int:term_id>/departments/<int:department_id>/answers/"

urlpatterns: list[URLPattern] = [
    path(_ANSWERS, department.overview, name="answers"),
    path(f"{_ANSWERS}accept/", department.accept, name="accept-answers"),
    path(f"{_ANSWERS}links.xlsx", department.download_links, name="answer-links"),
    path("answer/<str:token>/", instructor.show_questionnaire, name="questionnaire"),
    path("answer/<str:token>/calendar/", instructor.get_calendar, name="questionnaire-calendar"),
]
