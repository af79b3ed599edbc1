"""The options of a data sheet, ranges of dates, and the ward that uses both."""

import csv
import datetime
import re
import shutil

import pytest

import agentnet
from tests.support.samples import ROOT

QUOTAS = "category,feature,most\nage,young,2\nage,old,3\n"


@pytest.fixture
def value(tmp_path):
    """Works out an expression of these data."""

    def worked_out(data, expression, sheet=""):
        (tmp_path / "sheet.csv").write_text(sheet)
        agents = f'agents: {{a: {{utility: ["x + ({expression})"]}}}}'
        (tmp_path / "p.yaml").write_text(f"format: agentnet/1\ndata: {{{data}}}\nvariables: {{x: [0]}}\n{agents}")
        return agentnet.solve(tmp_path / "p.yaml").total

    return worked_out


@pytest.mark.parametrize(
    ("key", "expression", "expected"),
    [
        ("[category, feature]", "q['age, old']['most']", 3),
        ("[category, feature]", "q['age', 'old']['most']", 3),
        ("[category, feature]", "sum(q[r]['most'] for r in q if q[r]['category'] == 'age')", 5),
        ("[category, feature]", "(('age', 'old') in q) - (('age', 'new') in q)", 1),
        ("feature", "q['young']['most']", 2),
        ("row", "sum(r * q[r]['most'] for r in q)", 8),
    ],
)
def test_a_key_names_the_rows(key, expression, expected, value):
    assert value(f"q: {{file: sheet.csv, key: {key}}}", expression, QUOTAS) == expected


def test_a_list_may_be_empty_and_a_mapping_like_a_sheets_entry_stays_data(value):
    assert value("q: {file: sheet.csv, key: row}", "len(q)", "nurse,from,to\n") == 0
    assert value("q: {file: 3, key: 4}", "q['file'] * q['key']") == 12


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("len(days)", 4),
        ("days[2] == '2028-02-29'", 1),
        ("weekday(days[0]) == 'Sun' and weekday(days[-1]) == 'Wed'", 1),
        ("len(dates(days[1], '2028-03-31'))", 33),
    ],
)
def test_a_range_of_dates_knows_leap_days_and_weekdays(expression, expected, value):
    assert value("last: 2028-03-01, days: {range: [2028-02-27, last]}", expression) == expected


@pytest.mark.parametrize(("order", "date"), [("day-first", "2027-02-01"), ("month-first", "2027-01-02")])
def test_local_dates_are_read_in_the_stated_order(order, date, value):
    data = f"q: {{file: sheet.csv, dates: {order}}}"
    assert value(data, f"q['a']['on'] == q['b']['on'] == '{date}'", "who,on\na,1/2/2027\nb,01.02.27\n") == 1


@pytest.mark.parametrize(
    ("data", "sheet", "cause"),
    [
        ("q: {file: sheet.csv}", QUOTAS, "sheet.csv, line 3: two rows are named 'age'; .* `key: row`"),
        ("q: {file: sheet.csv, key: featur}", QUOTAS, "sheet.csv, line 1: .* did you mean 'feature'"),
        (
            "q: {file: sheet.csv, dates: day-first}",
            "who,on\na,2/14/2027",
            "sheet.csv, line 2: .* no date if it is read",
        ),
        ("ok: [young], q: {file: sheet.csv, key: row, among: {feature: ok}}", QUOTAS, "line 3: 'old' under 'feature'"),
        ("q: {file: sheet.csv, key: row, among: {feature: ok}}", QUOTAS, "'ok' is no list or sheet among the data"),
        ("q: {range: [2027-02-01, 2027-02-30]}", "", "there is no such day as 2027-02-30"),
        ("q: {range: [2027-02-01, 2026-02-28]}", "", "the last day, 2026-02-28, is before the first"),
        ("q: {range: [1/2/2027, 28/2/2027]}", "", "'1/2/2027' is not a date like 2027-02-01"),
    ],
)
def test_a_slip_is_named(data, sheet, cause, value):
    with pytest.raises(agentnet.InputError, match=cause):
        value(data, "len(q)", sheet)


@pytest.fixture
def ward(tmp_path):
    return shutil.copytree(ROOT / "examples/ward", tmp_path / "ward")


def test_the_ward_keeps_every_rule_and_its_costs_are_as_the_sheets_say(ward):
    def rows(name):
        return list(csv.DictReader((ward / f"{name}.csv").read_text().splitlines()))

    result = agentnet.solve(ward / "ward.yaml", time_limit=60)
    days = [datetime.date(2027, 2, number) for number in range(1, 29)]
    staff = rows("staff")
    contracts = {row["contract"]: row for row in rows("contracts")}
    roster = {row["nurse"]: {day: result.assignment[f"shift[{row['nurse']},{day}]"] for day in days} for row in staff}
    for row in staff:
        nurse, own, contract = row["nurse"], roster[row["nurse"]], contracts[row["contract"]]
        leave = [each for each in rows("leave") if each["nurse"] == nurse]
        away = [day for day in days if any(each["from"] <= str(day) <= each["to"] for each in leave)]
        worked = [day for day in days if own[day] != "off"]
        letters = "".join(shift[0] for shift in own.values())
        assert set(away).isdisjoint(worked)
        assert abs(len(worked) - round(int(contract["shifts a week"]) * (28 - len(away)) / 7)) <= 1
        assert letters.count("n") <= int(contract["most nights"])
        assert not re.search("n[el]|le|[eln]{6}|n{4}", row["last shift"][0] * int(row["days in a row"]) + letters)
        wishes = [each for each in rows("wishes") if each["nurse"] == nurse]
        unmet = [each for each in wishes if own[datetime.date.fromisoformat(each["date"])] != each["shift"]]
        weekend = [day for day in worked if day.weekday() > 4]
        assert result.utilities[nurse] == letters.count("n") + len(weekend) + sum(int(each["points"]) for each in unmet)
    for cover in rows("cover"):
        for day in days:
            on_duty = [row for row in staff if roster[row["nurse"]][day] == cover["shift"]]
            assert len(on_duty) >= int(cover[f"{day:%a}"])
            assert sum(row["senior"] == "yes" for row in on_duty) >= int(cover["seniors"])


@pytest.mark.parametrize(
    ("sheet", "row", "cause"),
    [
        ("wishes", "nurse Z,2027-02-03,off,1", "wishes.csv, line 15: 'nurse Z' under 'nurse' is not among the staff"),
        ("wishes", "nurse A,2027-03-03,off,1", "wishes.csv, line 15: '2027-03-03' under 'date' is not among the days"),
        ("leave", "nurs A,2027-02-03,2027-02-04", "leave.csv, line 4: .* did you mean 'nurse A'"),
        ("leave", "nurse A,2/10/2027,2/11/2027", "leave.csv, line 4: '2027-10-02' under 'from' is not among the days"),
        ("leave", "nurse A,2027-02-03,4 Feb", "leave.csv, line 4: '4 Feb' under 'to' is not among the days"),
    ],
)
def test_a_managers_slip_names_its_sheet_and_line(sheet, row, cause, ward):
    with (ward / f"{sheet}.csv").open("a") as file:
        file.write(row)
    with pytest.raises(agentnet.InputError, match=cause):
        agentnet.load(ward / "ward.yaml")


def test_the_ward_takes_capitals_and_any_form_of_date_and_a_month_without_leave(ward):
    (ward / "leave.csv").write_text("nurse,from,to\nNurse E,2027/2/3,04.02.2027 00:00\n")
    assert "leave of nurse E (row 1)" in agentnet.load(ward / "ward.yaml").agents
    (ward / "leave.csv").write_text("nurse,from,to\n")
    assert agentnet.solve(ward / "ward.yaml", time_limit=60, strict=True).assignment


def test_what_would_never_match_is_refused_or_warned_of(value, caplog):
    with pytest.raises(agentnet.InputError, match=r"a weekday is one of Mon, .* never 'Sunday'"):
        value("day: 2027-02-07", "weekday(day) in ('Sat', 'Sunday')")
    value("q: {file: sheet.csv}, r: {file: sheet.csv, keys: row}", "len(q) + len(r)", "who,on\na,15/02/2027")
    assert "line 2: '15/02/2027' is read as text" in caplog.text
    assert "the file is not read; did you mean 'key'?" in caplog.text
