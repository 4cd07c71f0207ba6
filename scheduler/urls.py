from django.conf import settings
from django.urls import URLPattern, URLResolver, include, path

from scheduler.views import (
    _pending,
    account,
    downloads,
    grid,
    health,
    history,
    home,
    imports,
    panel,
    results,
    runs,
    schedules,
    switches,
    terms,
)
from scheduler.views._fairness import restrictions, shares
from scheduler.views._review import arranging, students
from scheduler.views._school import preferences, search
from surveys.access import allow

department = [
    path("results/", results.results, name="results"),
    path("restrictions/", restrictions.of_department, name="survey-restrictions"),
    path("restrictions/approve/", restrictions.approve, name="approve-restrictions"),
    path("restrictions/reasons/", restrictions.explain, name="explain-restrictions"),
    path("place/", results.place_automatically, name="place"),
    path("release/", results.release, name="release"),
    path("requests/new/", switches.new_request, name="new-request"),
    path("requests/late/", switches.late_section, name="late-section"),
]
term: list[URLPattern | URLResolver] = [
    path("", home.term_page, name="term"),
    path("outlook/", runs.outlook, name="outlook"),
    path("restrictions/", restrictions.of_term, name="restrictions"),
    path("runs/", runs.overview, name="runs"),
    path("schedules/", schedules.overview, name="schedules"),
    path("published/", schedules.published, name="published"),
    path("pending/", _pending.repair_and_publish, name="publish-pending"),
    path("compare/", schedules.compare, name="compare"),
    path("switches/", switches.overview, name="switches"),
    path("switches/find/", switches.find, name="find-switches"),
    path("switches/approval/", switches.approval, name="approval"),
    path("round/", switches.later_round, name="later-round"),
    path("departments/<int:department_id>/", include(department)),
]
schedule = [
    path("", grid.grid, name="grid"),
    path("edit/", grid.edit, name="edit"),
    path("panel/", panel.panel, name="panel"),
    path("week/", grid.week, name="week"),
    path("sections/", results.section_list, name="section-list"),
    path("reports/", results.charts, name="reports"),
    path("students/", students.report, name="students"),
    path("arrange/", arranging.arrange, name="arrange"),
    path("fair-share/<path:code>/", results.fair_share, name="fair-share"),
    path("copy/", schedules.copy, name="copy"),
    path("repair/", schedules.repair, name="repair"),
    path("rename/", schedules.rename, name="rename"),
    path("publish/", schedules.publish, name="publish"),
    path("export.<slug:file_type>", downloads.export, name="export"),
    path("registrar.<slug:file_type>", downloads._registrar_file, name="registrar-file"),
]
urlpatterns = [
    path("", home.home, name="home"),
    path("healthz", health.health, name="health"),
    path("search/", search.search, name="search"),
    path("settings/", preferences.edit, name="preferences"),
    path("account/", account.account, name="account"),
    path("account/tokens/<int:token_id>/revoke/", account.revoke, name="revoke-token"),
    path("import/", imports.upload, name="import"),
    path("import/<uuid:upload_id>/", imports.confirm, name="confirm-import"),
    path("import/templates/<slug:kind>.xlsx", imports.template, name="template"),
    path("history/", history.history, name="history"),
    path("history/shares/", shares.over_terms, name="shares"),
    path("history/<int:past_id>/start/", terms.start_from, name="start-from-past"),
    path("history/<int:past_id>/delete/", history.forget, name="forget-past"),
    path("terms/new/", terms.new_term, name="new-term"),
    path("terms/<int:term_id>/", include(term)),
    path("runs/<int:run_id>/", runs.detail, name="run"),
    path("runs/<int:run_id>/input.json", runs.frozen_input, name="run-input"),
    *(
        path(f"runs/<int:run_id>/{verb}/", runs.control, {"verb": verb}, f"{verb}-run")
        for verb in ("stop", "cancel", "replay")
    ),
    path("sweeps/<uuid:sweep_id>/", runs.sweep, name="sweep"),
    path("schedules/<int:schedule_id>/", include(schedule)),
    path("requests/<int:request_id>/withdraw/", switches.withdraw, name="withdraw-request"),
    path("proposals/<int:proposal_id>/accept/", switches.answer, {"accept": True}, "accept"),
    path("proposals/<int:proposal_id>/decline/", switches.answer, {"accept": False}, "decline"),
    path("proposals/<int:proposal_id>/approve/", switches.decide, {"approve": True}, "approve"),
    path("proposals/<int:proposal_id>/reject/", switches.decide, {"approve": False}, "reject"),
    path("", include("scheduler.views._answers.routes")),
    path("", include("scheduler.views._paper.routes")),
    path("", include("scheduler.views._remedies.routes")),
    path("", include("scheduler.views._sharing.routes")),
    path("", include("scheduler.views._switching.routes")),
    path("api/v1/", include("scheduler.api.urls")),
    path("", include("surveys.urls")),
]

if settings.OIDC_RP_CLIENT_ID:
    from scheduler.oidc import _CallbackView, _StartView

    urlpatterns += [
        path("oidc/authenticate/", allow(None)(_StartView.as_view()), name="oidc_authentication_init"),
        path("oidc/callback/", allow(None)(_CallbackView.as_view()), name="oidc_authentication_callback"),
    ]
