import time

import pytest

from hushgraph.core.base.errors import InputError
from hushgraph.core.base.times import parse_time

MOMENT = 1_705_329_000  # 15 January 2024, 14:30 UTC


def last_column(read, role, values, separator="\t", **options):
    lines = [("u", "v", role), *(("a", "b", str(value)) for value in values)]
    return [row[2] for row in read("\n".join(map(separator.join, lines)), **options)]


@pytest.fixture(autouse=True)
def far_from_greenwich(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "XXX-9")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    "text",
    [
        MOMENT,
        MOMENT * 10**3,
        MOMENT * 10**6,
        MOMENT * 10**9,
        "1705329000,0",
        "2024-01-15T14:30:00",
        "2024-01-15T14:30:00.000000000Z",
        "2024-01-15 16:30+02:00",
        "2024-01-15 09:30:00 -0500",
        "2024-01-15 14:30:00 UTC",
        "20240115T143000Z",
        "2024/1/15 14:30",
        "1/15/24 2:30 PM",
        "1/15/2024, 2:30:00\u202fpm",
        "15.01.2024 14:30",
        "15-Jan-24 14:30",
        "January 15th, 2024 at 2:30 p.m.",
        "Mon, 15 Jan 2024 14:30:00 GMT",
    ],
)
def test_spellings_of_one_moment(read, text):
    assert last_column(read, "t", [text]) == [MOMENT]


def test_forms_may_be_mixed(read):
    forms = ["2024-01-15T14:30:00", "2024-01-15T15:30:00+01:00", MOMENT, "15 Jan 2024 14:30"]
    assert last_column(read, "t", forms) == [MOMENT] * 4


@pytest.mark.parametrize(
    ("contents", "columns"),
    [
        ("u,v,Date,Time\na,b,15/01/2024,14:30\n", None),
        ("u v t\na b 2024-01-15 14:30:00\n", None),
        ("1/15/24 2:30 PM a b\n", "t,_,_,u,v"),
        ("a b 2024-01-15 15:30 +0100 extra\n", "u,v,t"),
    ],
)
def test_a_time_of_day_in_the_next_column_is_not_lost(read, contents, columns):
    assert read(contents, columns=columns) == [("a", "b", MOMENT)]


def test_twelve_o_clock(read):
    assert last_column(read, "t", ["1/1/70 12:05 AM", "1/1/70 12:05 PM"]) == [300, 43_500]


def test_one_late_date_settles_day_and_month(read):
    times = last_column(read, "t", ["02/01/1970"] * 100_000 + ["13/01/1970"])
    assert (times[0], times[-1]) == (86_400, 12 * 86_400)


@pytest.mark.parametrize(
    ("text", "option", "value", "seconds"),
    [
        ("01/02/1970", "date_order", "mdy", 86_400),
        ("01.02.1970", "date_order", "dmy", 31 * 86_400),
        ("24-01-15 14:30", "date_order", "ymd", MOMENT),
        ("45306.604166667", "time_unit", "excel", MOMENT),
        ("50000000000", "time_unit", "ms", 50_000_000),
        ("20240115143000", "time_format", "%Y%m%d%H%M%S", MOMENT),
    ],
)
def test_an_ambiguous_time_is_never_guessed(read, text, option, value, seconds):
    message = read.refusal(f"u,v,t\na,b,{text}\n")
    assert "line 2" in message
    assert f"--{option.replace('_', '-')} {value}" in message
    assert last_column(read, "t", [text], **{option: value}) == [seconds]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("13/01/2024", "01/13/2024"),
        (MOMENT, MOMENT * 1000),
        (MOMENT, "nan"),
        (MOMENT, ""),
        ("2024-01-15", "2024-02-30"),
        ("2024-01-15", "2024-01-15 25:00"),
        ("2024-01-15", "2024-01-15 10:00 EST"),
    ],
)
def test_a_bad_time_is_a_bad_row(read, first, second):
    assert "line 3: the time" in read.refusal(f"u,v,t\na,b,{first}\na,b,{second}\n")


def test_a_header_may_state_milliseconds(read):
    assert last_column(read, "time_ms", [0, 1500]) == [0, 1.5]


@pytest.mark.parametrize(
    ("separator", "texts", "numbers"),
    [
        (";", ["1,5", "2"], [1.5, 2]),
        (";", ["1,234"], [1.234]),
        (";", ["1.234", "1.234,5"], [1234, 1234.5]),
        (";", ["1.234", "0.5"], [1.234, 0.5]),
        ("\t", ["1,234", "0,5"], [1.234, 0.5]),
        ("\t", ["1,234", "1,234.5"], [1234, 1234.5]),
        ("\t", ["1\u00a0234,5", "1e2", "+3"], [1234.5, 100, 3]),
        (",", ["1.234"], [1.234]),
    ],
)
def test_the_decimal_mark_comes_from_the_whole_column(read, separator, texts, numbers):
    assert last_column(read, "w", texts, separator) == numbers


def test_an_ambiguous_decimal_mark_is_asked_for(read):
    assert "line 2: '1.234' could have" in read.refusal("u;v;w\na;b;1.234\n")
    assert "--decimal" in read.refusal('u,v,w\na,b,"1,234"\n')
    assert last_column(read, "w", ["1.234"], ";", decimal="comma") == [1234]
    assert "line 3" in read.refusal("u;v;w\na;b;1,5\na;b;2.5\n")


@pytest.mark.parametrize(
    "value", [MOMENT, " 1705329000 ", "2024-01-15T14:30", "2024-01-15T15:30+01"]
)
def test_parse_time(value):
    assert parse_time(value) == MOMENT


@pytest.mark.parametrize(
    "value", ["soon", "1/2/2024", float("nan"), 10**400, MOMENT * 1000, True, "1_0"]
)
def test_parse_time_refuses(value):
    with pytest.raises(InputError):
        parse_time(value)
