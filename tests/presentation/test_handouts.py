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


def test_a_private_choice_is_not_on_the_notice(tmp_path):
    problem = agentnet.Problem()
    for name in ("Ada", "Ben"):
        goes = problem.add_variable(f"{name}_goes", ["clinic", "gym"], owner=name, private=name == "Ada")
        problem.add_agent(name, utility=goes == ("clinic" if name == "Ada" else "gym"))
    pages = handed_out(problem, tmp_path)
    assert pages["Ada"].lead.startswith("Ada gets clinic")
    assert "gym" in pages["notice"].text
    assert "clinic" not in pages["notice"].text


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
    assert pages["notice"].sentences["changes"] == ["New here: Cleo."]
    assert "Ben" not in pages["slips"].text
    agentnet.show(later, revised, handout=tmp_path / "all")
    assert Page(tmp_path / "all/each/Ben.html").sentences["changes"] == ["What Ben gets does not change."]


def test_a_shared_value_is_on_each_page_and_its_change_is_news(tmp_path):
    problem = agentnet.Problem()
    day = problem.add_variable("day", ["mon", "tue"])
    seat = problem.add_variables("seat", ["Ann", "Bob"], domain=["front", "back"])
    for name in ("Ann", "Bob"):
        problem.add_agent(name, utility=3 * (day == "mon") + (seat[name] == "front"))
    revised = agentnet.solve(problem, revise=agentnet.solve(problem), assume=day == "tue")
    page = handed_out(problem, tmp_path, revised, changed_only=True)["Ann"]
    assert page.lead == "Ann gets seat front and day = tue, for a utility of 1."
    assert page.sentences["changes"] == ["day changes from mon to tue."]


def test_a_second_duty_is_part_of_the_roster(tmp_path):
    problem = agentnet.Problem(objective="min")
    shift = problem.add_variables("shift", ["Ada", "Ben"], ["2027-03-01"], domain=["off", "early"])
    on_call = problem.add_variables("on_call", ["2027-03-01"], domain=["Ada", "Ben"])
    for name, burden in (("Ada", 1), ("Ben", 2)):
        problem.add_agent(
            name, utility=(shift[name, "2027-03-01"] == "early") + burden * (sum(each == name for each in on_call))
        )
    revised = agentnet.solve(problem, revise=agentnet.solve(problem), assume=on_call["2027-03-01"] == "Ben")
    page = handed_out(problem, tmp_path, revised, changed_only=True)["Ben"]
    assert page.sentences["changes"] == ["Mon 1 Mar changes from off to on_call."]
    assert "SUMMARY:on_call" in (tmp_path / "out/each/Ben.ics").read_text()


def test_a_panels_notice_tells_who_takes_whose_seat(tmp_path):
    def panel(*volunteers):
        problem = agentnet.Problem()
        chosen = problem.add_variables("chosen", volunteers, domain=["no", "yes"])
        for name in volunteers:
            problem.add_agent(name, utility=chosen[name] == "yes")
        problem.add_agent("quota", require=[chosen[volunteers[0]] == "yes", sum(each == "yes" for each in chosen) == 1])
        return problem

    later = panel("Zed", "Bob", "Cy", "Newcomer")
    pages = handed_out(later, tmp_path, agentnet.solve(later, revise=agentnet.solve(panel("Ann", "Bob", "Cy"))))
    assert pages["notice"].rows["changes"][1:] == [["Zed", "not listed", "chosen"], ["Ann", "chosen", "withdrawn"]]
    assert pages["Bob"].lead == "Bob is not chosen."
    assert not any(name in pages["notice"].text for name in ("Bob", "Newcomer"))


def test_those_who_backed_a_withdrawn_or_a_new_project_are_told(tmp_path):
    def budget(**backed):
        problem = agentnet.Problem()
        funded = problem.add_variables("funded", sorted(set().union(*backed.values())), domain=[0, 1])
        for voter, projects in backed.items():
            problem.add_agent(voter, utility=sum(funded[project] for project in projects))
        return problem

    first = agentnet.solve(budget(Uma=["pool", "park"], Vic=["park"], Wes=["park"]))
    later = budget(Uma=["park"], Vic=["park"], Wes=["park", "path"])
    pages = handed_out(later, tmp_path, agentnet.solve(later, revise=first), changed_only=True)
    assert pages["Uma"].sentences["changes"] == ["pool changes from chosen to withdrawn."]
    assert ["path", "not listed", "chosen"] in pages["Wes"].rows["changes"]
    assert "Vic" not in pages


def test_staff_without_wishes_and_those_who_feel_a_change_are_told(tmp_path):
    problem = agentnet.Problem()
    shift = problem.add_variables("shift", ["Ann", "Bob", "Temp"], ["2027-03-01"], domain=["off", "night"])
    ann, bob, temp = (each == "night" for each in shift)
    problem.add_agent("Ann", utility=[ann, temp])
    problem.add_agent("Bob", utility=bob)
    revised = agentnet.solve(problem, revise=agentnet.solve(problem), assume=~temp)
    pages = handed_out(problem, tmp_path, revised, changed_only=True)
    assert pages["Temp"].sentences["changes"] == ["Mon 1 Mar changes from night to off."]
    assert "STATUS:CANCELLED" in (tmp_path / "out/each/Temp.ics").read_text()
    assert pages["Ann"].sentences["changes"][0].endswith("with what others get, their utility goes from 2 to 1.")
    assert "Bob" not in pages


def imported(calendar, path):
    """As a calendar program does: an event takes the place of one with its identifier and a lower sequence."""
    for event in icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT"):
        known = calendar.get(event["UID"])
        if known is None or event["SEQUENCE"] > known["SEQUENCE"]:
            calendar[event["UID"]] = event


@pytest.mark.parametrize("form", FORMS)
def test_revised_calendars_replace_the_old_events(form, tmp_path):
    """One day is added, and later two are dropped. Nobody imports the calendar of the second revision."""
    calendars, absences, result = {}, [], None
    for number, days in enumerate([4, 5, 5, 3]):
        problem = rota(form, days, absences)
        result = agentnet.solve(problem, **{"revise": result} if result else {})
        agentnet.show(problem, result, handout=tmp_path / str(number), time_limit=0.01)
        shifts = shifts_in(result, form)
        agent, day = sorted(shifts, key=lambda pair: pair[1])[2 * (number % 3)]
        absences.append((agent.removeprefix("nurse "), day))
        if number == 2:
            continue
        for path in (tmp_path / str(number)).glob("each/*.ics"):
            imported(calendars.setdefault(path.stem, {}), path)
        kept = [
            ((agent, str(event.decoded("DTSTART"))), str(event["SUMMARY"]))
            for agent, events in calendars.items()
            for event in events.values()
            if event["STATUS"] != "CANCELLED"
        ]
        assert sorted(kept) == sorted(shifts.items())


def test_two_rosters_share_no_identifier(tmp_path):
    events = {}
    for name, staff in [("desk", ["Ada", "Ben"]), ("desk", ["Ada", "Dev"]), ("shop", ["Ada", "Ben"])]:
        problem = rota(FORMS[0], 2, staff=staff)
        problem.name = name
        agentnet.show(problem, agentnet.solve(problem), out=tmp_path / "all.ics")
        imported(events, tmp_path / "all.ics")
    assert len(events) == 12
