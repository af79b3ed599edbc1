"""What is handed out tells each person their own outcome, and nothing private of others."""

import icalendar
import pytest

import agentnet
from tests.support.pages import FORMS, Page, handed_out, rota, sheet_problem, shifts_in
from tests.support.samples import HEATING, ROOT


def test_handouts_tell_nothing_of_the_wishes_of_others(commands):
    sheet = commands.write("clubs.csv", "Name,Robotics,Choir,Chess\nNoa,9,1,\nJo/..,7,,-5\n")
    commands.run("import", "preferences", sheet, "--solve", "--handout", "out")
    pages = {path.name: Page(path) for path in (commands.folder / "out").rglob("*.html")}
    assert pages.keys() == {"notice.html", "slips.html", "Noa.html", "Jo%2F.%2E.html"}
    assert ["Noa", "Choir"] in pages["notice.html"].rows["shares"]
    assert "choice" not in pages["notice.html"].text
    own = pages["Noa.html"]
    assert own.lead == "Noa gets Choir, their second choice, rated 1."
    assert "Robotics was full: its one place went to someone else." in own.text
    assert "Noa gets Robotics (first choice, rated 9), but someone else loses" in own.text
    assert "Jo" not in own.text
    assert "Chess" not in own.text


def test_a_crowds_ranks_are_told_only_vaguely(tmp_path):
    people = {f"pupil {number}": {"Robotics": 1, "Choir": 2} for number in range(4)}
    pages = handed_out(sheet_problem(people, "3"), tmp_path)
    (unlucky,) = [page for name, page in pages.items() if name in people and "Choir" in page.lead]
    assert "Robotics was full: its 3 places went to people who ranked it first or second." in unlucky.text
    assert "its 3 places went to people who ranked it first." in pages["report"].text


def test_addresses_stay_off_the_notice_and_namesakes_stay_apart(tmp_path):
    names = ["Sam Lee sam@example.org", "Sam Lee slee@example.org", "Ada Obi <ada@example.org>", "ben@example.org"]
    pages = handed_out(sheet_problem({name: {"Chess": 1} for name in names}, "4"), tmp_path)
    shown = [name for name, _ in pages["notice"].rows["shares"][1:]]
    assert shown == ["Ada Obi", "ben@…", "Sam Lee (sa…)", "Sam Lee (sl…)"]
    assert not any("example.org" in page.text for name, page in pages.items() if name != "report")


def test_private_variables_are_only_on_their_owners_page(tmp_path):
    problem = agentnet.load(ROOT / "examples/community.yaml")
    agentnet.show(problem, agentnet.solve(problem), handout=tmp_path, time_limit=0.01)
    notice, farm, van = (Page(tmp_path / f"{name}.html").text for name in ("notice", "each/farm", "each/van"))
    assert "drawing" in notice
    assert "storing[0]" in farm
    assert not any(word in notice or word in van for word in ("storing", "stored", "served"))


def test_an_assumption_is_not_quoted_in_public(tmp_path):
    problem = agentnet.load(HEATING)
    pages = handed_out(problem, tmp_path, agentnet.solve(problem, assume="attic_heat <= 1"))
    assert [name for name, page in pages.items() if "attic_heat <= 1" in page.text] == ["report"]


def test_a_revision_tells_those_whom_it_concerns(tmp_path):
    people = {"Ada": {"Art": 1, "Band": 2}, "Ben": {"Chess": 1, "Art": 2}}
    first = agentnet.solve(sheet_problem(people))
    later = sheet_problem(people | {"Cleo": {"Art": 1}})
    revised = agentnet.solve(later, revise=first)
    (tmp_path / "some").mkdir()
    pages = handed_out(later, tmp_path / "some", revised, changed_only=True)
    assert pages.keys() == {"report", "notice", "slips", "Ada", "Cleo"}
    assert pages["Ada"].sentences["changes"] == ["Ada had Art, and now gets Band."]
    assert pages["Cleo"].sentences["changes"] == ["Cleo was not in the earlier decision."]
    assert ["Ada", "Art", "Band"] in pages["notice"].rows["changes"]
    assert "Ben" not in pages["slips"].text
    agentnet.show(later, revised, handout=tmp_path / "all")
    assert Page(tmp_path / "all/each/Ben.html").sentences["changes"] == ["Nothing changes for Ben."]


def imported(calendar, path):
    """As a calendar program does: an event takes the place of one with its identifier and a lower sequence."""
    for event in icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT"):
        known = calendar.get(event["UID"])
        if known is None or event["SEQUENCE"] > known["SEQUENCE"]:
            calendar[event["UID"]] = event


@pytest.mark.parametrize("form", FORMS)
def test_revised_calendars_replace_the_old_events(form, tmp_path):
    calendars, absences, result = {}, [], None
    for number, days in enumerate([4, 5, 5]):  # a further day must not change the identifiers
        problem = rota(form, days, absences)
        result = agentnet.solve(problem, **{"revise": result} if result else {})
        agentnet.show(problem, result, handout=tmp_path / str(number), changed_only=number > 0, time_limit=0.01)
        for path in (tmp_path / str(number)).glob("each/*.ics"):
            imported(calendars.setdefault(path.stem, {}), path)
        kept = [
            ((agent, str(event.decoded("DTSTART"))), str(event["SUMMARY"]))
            for agent, events in calendars.items()
            for event in events.values()
            if event["STATUS"] != "CANCELLED"
        ]
        shifts = shifts_in(result, form)
        assert sorted(kept) == sorted(shifts.items())
        agent, day = sorted(shifts, key=lambda pair: pair[1])[2 * number]
        absences.append((agent.removeprefix("nurse "), day))


def test_two_rosters_share_no_identifier(tmp_path):
    events = {}
    for staff in (["Ada", "Ben"], ["Ada", "Dev"]):
        problem = rota(FORMS[0], 2, staff=staff)
        agentnet.show(problem, agentnet.solve(problem), out=tmp_path / "all.ics")
        imported(events, tmp_path / "all.ics")
    assert len(events) == 8
