"""Times are kept where a log has them, and flagged where it has none."""
import pytest

from logs.converting import MORNING, records
from logs.writing import REPLY, REQUEST, SERIAL, TEXT_FRAMES
from support.pcap import TIME_MADE_UP

TIME_OF_DAY = MORNING % 86400


def times(bmscap, log, **options):
    """None for a time that is made up."""
    return [None if record.flags & TIME_MADE_UP else round(record.time, 6)
            for record in records(bmscap, log, **options)]


def stamped(*stamps):
    return "".join(f"{stamp} TX: {REQUEST.hex(' ')}\n" for stamp in stamps)


@pytest.mark.parametrize("stamp, seconds", [
    ("[10:15:02]", TIME_OF_DAY), ("[10:15:02,250]", TIME_OF_DAY + 0.25), ("10:15:02:250", TIME_OF_DAY + 0.25),
    ("10:15:02 PM", TIME_OF_DAY + 12 * 3600), ("12:00:01 AM", 1), ("2024-03-09 10:15:02.5", MORNING + 0.5),
    ("2024/03/09 10:15:02", MORNING), ("2024-03-09T11:15:02+01:00", MORNING), ("2024-03-09T10:15:02Z", MORNING),
    ("INFO 2024-03-09 10:15:02,250", MORNING + 0.25), ("Mar  9 10:15:02 pi bms:", TIME_OF_DAY),
    ("03/09/2024 10:15:02", TIME_OF_DAY), ("[  12.250000]", 12.25),
    ("[ 35150][D][Bms.cpp:20]", 35.15), ("I (950) bms:", 0.95), ("[20]", None),
    ("1709979302.250", MORNING + 0.25), ("", None),
])
def test_forms_of_stamps(bmscap, stamp, seconds):
    assert times(bmscap, stamped(stamp)) == [seconds]


def test_stamps_without_a_zone_are_local(bmscap):
    assert times(bmscap, stamped("2024-03-09 11:15:02"), zone="CET-1") == [MORNING]
    assert times(bmscap, stamped("00:30:00"), zone="CET-1") == [23.5 * 3600]


def test_midnight_begins_a_new_day(bmscap):
    assert times(bmscap, stamped("23:59:59", "00:00:01", "13:00:00", "00:00:02")) == [86399, 86401, 133200, 172802]


def test_a_step_back_keeps_the_order_and_is_flagged(bmscap):
    assert times(bmscap, stamped("23:59:58", "00:00:01", "23:59:59", "00:00:02")) == [86398, 86401, None, 86402]


@pytest.mark.parametrize("name, seconds", [
    ("socat -x", MORNING + 0.100214), ("vendor tool", MORNING), ("jpnevulator", MORNING + 0.1),
    ("jpnevulator with columns", MORNING + 0.1), ("ESPHome string", TIME_OF_DAY),
    ("interceptty with times", TIME_OF_DAY + 0.1), ("Python", MORNING + 0.1),
])
def test_formats_keep_their_times(bmscap, name, seconds):
    assert times(bmscap, SERIAL[name](TEXT_FRAMES)) == [seconds] * 2


def test_socat_may_really_count_nanoseconds(bmscap):
    assert times(bmscap, SERIAL["socat -x"]([REQUEST]).replace(".000100214", ".100214000")) == [MORNING + 0.100214]


def test_negative_times_are_lifted_by_whole_seconds(bmscap):
    assert times(bmscap, SERIAL["Logic 2"](TEXT_FRAMES)) == [0.99, 1.01]


def test_a_frame_has_the_time_of_its_first_line(bmscap):
    log = f"[10:15:02.5] {REPLY[:9].hex(' ')}\n{REPLY[9:40].hex(' ')}\n[10:15:03.1] {REPLY[40:].hex(' ')}\n"
    assert times(bmscap, log) == [TIME_OF_DAY + 0.5]


def test_made_up_times_rise_at_the_rate_given(bmscap):
    made_up = records(bmscap, SERIAL["plain hex"](TEXT_FRAMES), "-b", "10000")
    assert [(round(record.time * 1000), record.flags, record.baud) for record in made_up] == [
        (0, TIME_MADE_UP, 10000), (len(REQUEST) + 1, TIME_MADE_UP, 10000)]
