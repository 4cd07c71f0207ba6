"""A walk through every page of the demo school, in the states that people meet them in."""

import re

from playwright.sync_api import expect

from tests.journeys.browsing import follow, open_page, press, sign_in, solve
from tests.processes import Visitor


def visit(page, **paths):
    for name, path in paths.items():
        assert page.goto(path).ok, path
        yield name.replace("_", "-"), page


def tour(browser, site, folder, errors, seconds):
    """Yields a name and a page for each stop."""
    dean, mkt = (sign_in(open_page(browser, site.url, errors), name) for name in ("dean", "mkt"))
    api = Visitor(site.url).sign_in("dean")
    ours = f"/terms/1/departments/{api.api('departments/?code=MKT')['results'][0]['id']}/"
    section = api.api("sections/?term=1&department=MKT")["results"][0]

    stranger = open_page(browser, site.url, errors)
    link = api.api("members/invite/", {"role": "viewer"})["link"]
    yield from visit(stranger, sign_in="/", reset="/accounts/reset/", old_link="/accounts/reset/MQ/x/", join=link)
    yield from visit(
        mkt, home="/", survey=ours, section=f"/sections/{section['id']}/", new_section=f"{ours}sections/new/"
    )
    mkt.goto(f"/sections/{section['id']}/")
    mkt.get_by_label("Not at").fill("Sat")
    mkt.get_by_label("Reason for its restrictions").fill("Field work")
    press(mkt, "Save")
    expect(mkt.get_by_role("link", name="1 restriction is not approved.")).to_be_visible()
    yield from _answer_as_an_instructor(mkt, stranger, ours)
    yield from visit(
        mkt,
        own_restrictions=f"{ours}restrictions/",
        own_blocked=f"{ours}blocked/",
        scores=f"{ours}scores/",
        submit=f"{ours}submit/",
        unpublished=f"{ours}results/",
    )
    yield from visit(
        dean, terms="/", people="/people/", invite="/people/invite/", member="/people/1/", department="/departments/1/"
    )
    yield from visit(dean, instructors="/instructors/", instructor="/instructors/edit/?name=Instructor+003")
    yield from visit(dean, room_list="/rooms/", room="/rooms/1/", account="/account/", password="/accounts/password/")
    yield from visit(dean, new_term="/terms/new/", upload="/import/", term="/terms/1/", behalf=ours)
    parts = ("setup", "rooms", "times", "blocked", "deadline", "delete", "outlook", "runs")
    yield from visit(mkt, own_rules=f"{ours}rules/?section={section['section']}")
    yield from visit(dean, rules="/terms/1/rules/", buildings="/terms/1/buildings/")
    yield from visit(dean, programmes="/terms/1/programmes/", programme="/programmes/1/")
    yield from visit(dean, **{part: f"/terms/1/{part}/" for part in parts})

    press(dean, "Solve")
    expect(dean.locator("#raw-value")).to_contain_text(re.compile(r"\d+\.\d{4}"))
    yield "progress", dean
    press(dean, "Stop and keep the best")
    expect(dean.get_by_role("link", name="Open the grid")).to_be_visible()
    solve(dean, seconds)
    yield "run", dean
    run = dean.url
    yield from visit(dean, restrictions="/terms/1/restrictions/", their_restrictions=f"{ours}restrictions/")
    dean.goto(run)
    follow(dean, "Open the grid")
    draft = re.search(r"/schedules/\d+/", dean.url)[0]
    yield "grid", dean
    lecture = dean.locator('.track .card[title*="lecture"]').first
    if not lecture.count():
        follow(dean, "Tue")
    lecture.click()
    expect(dean.locator("#move")).to_be_visible()
    yield "picked-up", dean
    press(dean, "Give a slot")
    expect(dean.locator("#give-room")).to_be_visible()
    yield "give", dean
    yield from visit(
        dean, whole_week=f"{draft}?day=week", own_grid=f"{draft}?department=DSO", room_week=f"{draft}week/?room=JKP104"
    )
    yield from visit(dean, lines=f"{draft}sections/", reports=f"{draft}reports/", rename=f"{draft}rename/")
    yield from visit(dean, students=f"{draft}students/")
    follow(dean, "Analytics year 2 (generated)")
    yield "programme-week", dean
    yield from visit(dean, compare="/terms/1/compare/", publish=f"{draft}publish/")
    press(dean, "Publish")
    published = re.search(r"/schedules/\d+/", dean.url)[0]

    yield from visit(mkt, notices="/notices/", results=f"{ours}results/", fair_share=f"{published}fair-share/MKT/")
    yield from visit(
        mkt, published=f"{published}?department=MKT", late=f"{ours}requests/late/", request=f"{ours}requests/new/"
    )
    yield from visit(mkt, change_published=f"/sections/{section['id']}/published/")
    _ask_for_each_others_slots(api, int(published.split("/")[2]))
    assert api.await_run(api.launch(1, "match"))["status"] == "done"
    yield from visit(mkt, switches="/terms/1/switches/")
    yield from visit(dean, all_switches="/terms/1/switches/", schedules="/terms/1/schedules/", log="/terms/1/log/")

    _change_the_term(api)
    yield from visit(dean, pending="/terms/1/", pending_home="/", pending_grid=published)
    yield from visit(mkt, pending_results=f"{ours}results/")
    yield from visit(dean, shared_group=ours)
    press(dean, "No, ours is another group")
    dean.goto("/")
    press(dean, "Repair and publish…")
    expect(dean.get_by_role("heading", name="Who will be told")).to_be_visible()
    yield "repaired", dean
    follow(dean, "Choose…")
    yield "arrange", dean
    dean.get_by_label("Or write where").fill("Online")
    press(dean, "Save")
    press(dean, "Publish")
    expect(dean.get_by_text("Published as version 2")).to_be_visible()
    expect(dean.get_by_text("not published yet")).to_have_count(0)

    yield from _share_the_published_term(dean, stranger)
    yield from _outgrow_every_room(dean, api, ours)

    (folder / "timetable.csv").write_text(_write_past_timetable())
    dean.goto("/import/")
    dean.set_input_files("#file", folder / "timetable.csv")
    press(dean, "Upload")
    expect(dean.get_by_text("46 added").first).to_be_visible()
    yield "import", dean
    press(dean, "Import")
    yield from visit(dean, history="/history/", shares="/history/shares/", start_from="/history/1/start/")

    swept = api.api("runs/sweep/", {"term": 1, "settings": {"time_limit": seconds}})
    yield from _import_a_large_file(dean, folder)
    api.await_run(swept[-1]["id"], seconds=300)
    yield from visit(dean, sweep=f"/sweeps/{swept[0]['sweep']}/")
    dean.goto("/api/v1/docs/")
    expect(dean.get_by_text("/api/v1/runs/").first).to_be_visible()
    yield "api", dean


def _answer_as_an_instructor(mkt, instructor, ours):
    mkt.goto(f"{ours}answers/")
    mkt.get_by_role("button", name="all not yet asked").click()
    instructor.goto(mkt.locator(".roster input[readonly]").first.input_value())
    instructor.get_by_role("button", name="Mon").first.click()
    yield "answer", instructor
    instructor.get_by_role("button", name="Send").click()
    expect(instructor.get_by_text("Thank you.")).to_be_visible()
    mkt.reload()
    yield "answers", mkt


def _share_the_published_term(dean, stranger):
    """The demo's other term."""
    dean.goto("/terms/2/calendars/")
    press(dean, "Turn on")
    press(dean, "Make an address")
    yield "calendars", dean
    yield from visit(stranger, timetable="/timetable/?department=MKT")
    yield from visit(dean, search="/search/?term=2&q=JKP1", settings="/settings/")
    yield from visit(dean, paper="/schedules/2/paper/?department=MKT", door_sign="/schedules/2/paper/?room=JKP104")


def _outgrow_every_room(dean, api, ours):
    """In the demo's published term."""
    section = api.api("sections/?term=2&department=MKT")["results"][0]
    api.api(f"sections/{section['id']}/", {"version": section["version"], "seats": 999}, "PATCH")
    yield from visit(dean, concerns=ours.replace("/terms/1/", "/terms/2/"))
    dean.goto("/schedules/2/publish/")
    expect(dean.get_by_role("button", name="Lower its seats").first).to_be_visible()
    yield "remedies", dean


def _write_past_timetable():
    """It leaves open one thing of each kind that the start page asks about."""
    lines = ["Term,Subj,Crse,CRN,Cap Enrl,Meeting Pattern,Facil ID,Faculty,Credit Hours"]
    for number in range(40):
        days, hour, room = ("MW", "TR")[number % 2], 8 + number // 2 % 10, ("JKP210", "JKP212")[number // 20]
        when = f"{days} {hour}:00-{hour}:50"
        lines.append(f"Fall 2026,ACCT,{300 + number},{14000 + number},30,{when},{room},Instructor {number + 1:03},4")
    lines += [
        "Fall 2026,FBE,300,15001,20,MW 8:00-8:50,JKP210,Instructor 001,4",
        "Fall 2026,FBE,410,15002,75,TR 8:00-8:50,JKP210,Instructor 051,2",
        "Fall 2026,FBE,420,15003,30,MW 9:00-9:50,Online,Instructor 003,4",
        "Fall 2026,FBE,430,15004,30,F 9:00-11:50,Library 12,Instructor 052,4",
        "Fall 2026,FBE,440,15005,30,F 13:00-15:50,TBA,Instructor 052,4",
        "Fall 2026,FBE,590,15006,5,TBA,,Instructor 053,1",
    ]
    return "\n".join(lines)


def _import_a_large_file(dean, folder):
    """It is large by its empty lines. Its page is kept from polling, so that it holds still."""

    def hold_polls(route):
        if "hx-request" not in route.request.headers:
            route.continue_()

    (folder / "large.csv").write_text("Room,Xa\nAnnex 1,30\n" + "\n" * 10_000)
    dean.route("**/import/*/*", hold_polls)
    dean.goto("/import/")
    dean.set_input_files("#file", folder / "large.csv")
    press(dean, "Upload")
    yield "import_waiting", dean
    address = dean.url
    dean.goto("/import/")
    dean.unroute_all(behavior="ignoreErrors")
    dean.goto(address)
    expect(dean.get_by_text("What would change", exact=True)).to_be_visible()
    yield "import_asking", dean


def _change_the_term(api):
    """A room closes for a morning and one for two days, a section grows, and two departments use one group's name."""
    api.api(
        "blocks/", {"term": 1, "room": "JKP210", "days": "Mon", "start": "08:00", "end": "12:00", "reason": "Repairs"}
    )
    year = api.api("terms/1/")["starts_on"][:4]
    api.api("blocks/", {"term": 1, "room": "JKP110", "dates": f"{year}-10-04 to {year}-10-05", "reason": "Painting"})
    changes = {"MKT": {"seats": 70, "no_overlap": "core"}, "DSO": {"no_overlap": "core"}}
    for code, fields in changes.items():
        section = api.api(f"sections/?term=1&department={code}")["results"][0]
        api.api(f"sections/{section['id']}/", {"version": section["version"], **fields}, "PATCH")


def _ask_for_each_others_slots(api, schedule):
    """Three departments, each with a section that would like the next one's room."""
    sections = {section["section"]: section for section in api.api("sections/?term=1&page_size=1000")["results"]}
    capacity = {room["room"]: room["capacity"] for room in api.api("rooms/?term=1")["results"]}
    alike = {}
    for placement in api.api(f"schedules/{schedule}/timetable/")["placements"]:
        section = sections[placement["section"]]
        when = f"{'/'.join(placement['days'])} {placement['start']}-{placement['end']}"
        if section["part"] == "full" and placement["room"] and not section["features"] and not section["kind"]:
            alike.setdefault((when, capacity[placement["room"]]), {})[section["department"]] = placement
    (when, _), found = next(item for item in alike.items() if "MKT" in item[1] and len(item[1]) > 2)
    circle = ["MKT", *[code for code in found if code != "MKT"][:2]]
    for code, other in zip(circle, [*circle[1:], "MKT"], strict=True):
        wishes = [{"room": found[other]["room"], "when": when}]
        api.api("requests/", {"term": 1, "department": code, "section": found[code]["section"], "wishes": wishes})
