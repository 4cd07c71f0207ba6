from django.urls import path

from scheduler.views._sharing import calendars, timetable

urlpatterns = [
    path("terms/<int:term_id>/calendars/", calendars.overview, name="calendars"),
    path("terms/<int:term_id>/calendars/new/", calendars.make, name="make-feed"),
    path("terms/<int:term_id>/calendars/all/", calendars.download_all, name="download-feeds"),
    path("calendars/<int:feed_id>/revoke/", calendars.revoke, name="revoke-feed"),
    path("calendars/<token>.ics", calendars.follow, name="feed"),
    path("terms/<int:term_id>/public/", timetable.switch, name="switch-timetable"),
    path("timetable/", timetable.newest, name="newest-timetable"),
    path("timetable/<int:term_id>/", timetable.of_term, name="timetable"),
]
