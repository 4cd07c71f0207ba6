from django.urls import URLPattern, URLResolver, include, path

from surveys.views import _groups, accounts, log, people, scores, setup, survey

department = [
    path("", survey.overview, name="survey"),
    path("sections/new/", survey.add_section, name="add-section"),
    path("sections/apply/", survey.apply_to_selected, name="apply-to-selected"),
    path("sections.xlsx", survey.export_sections, name="export-sections"),
    path("blocked/", setup.department_blocked, name="survey-blocked"),
    path("scores/", scores.heat_map, name="scores"),
    path("groups/", _groups.answer, name="share-group"),
    path("submit/", survey.submit_survey, name="submit"),
    path("reopen/", survey.reopen, name="reopen"),
]
term: list[URLPattern | URLResolver] = [
    path("setup/", setup.details, name="setup"),
    path("rooms/", setup.rooms, name="rooms"),
    path("times/", setup.times, name="times"),
    path("blocked/", setup.blocked, name="blocked"),
    path("deadline/", survey.set_deadline, name="deadline"),
    path("enrol/", setup.enrol, name="enrol"),
    path("remind/", survey.remind, name="remind"),
    path("workbook.xlsx", setup.workbook, name="term-workbook"),
    path("log/", log.change_log, name="log"),
    path("delete/", setup.delete_term, name="delete-term"),
    path("departments/<int:department_id>/", include(department)),
]
urlpatterns = [
    path("accounts/login/", accounts.sign_in, name="login"),
    path("accounts/logout/", accounts.sign_out, name="logout"),
    path("accounts/password/", accounts.change_password, name="password_change"),
    path("accounts/reset/", accounts.reset_password, name="password_reset"),
    path("accounts/reset/<uidb64>/<token>/", accounts.confirm_reset, name="password_reset_confirm"),
    path("accounts/welcome/", accounts.welcome, name="welcome"),
    path("accounts/join/<token>/", accounts.join, name="join"),
    path("notices/", accounts.notices, name="notices"),
    path("people/", people.overview, name="people"),
    path("people/invite/", people.invite, name="invite"),
    path("people/<int:member_id>/", people.edit_member, name="member"),
    path("invitations/<int:invitation_id>/withdraw/", people.withdraw_invitation, name="withdraw-invitation"),
    path("departments/<int:department_id>/", people.edit_department, name="department"),
    path("log/", log.change_log, name="school-log"),
    path("rooms/", setup.rooms, name="school-rooms"),
    path("rooms/<int:room_id>/", setup.edit_room, name="room"),
    path("times/<int:time_id>/delete/", setup.delete_time, name="delete-time"),
    path("blocked/<int:block_id>/delete/", setup.delete_block, name="delete-block"),
    path("sections/<int:section_id>/", survey.edit_section, name="section"),
    path("sections/<int:section_id>/save/", survey.save_inline, name="save-section"),
    path("terms/<int:term_id>/", include(term)),
]
