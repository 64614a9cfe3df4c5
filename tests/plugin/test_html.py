"""-z bms,html: what the page says, and that its plots show what the frames held."""
import re
import subprocess

import pytest
from pytest import approx

from support import daly, modbus, page, pcap, pylon, pylon_can, ydt
from support.page import bands, having, plots, text

VOLTAGE, CURRENT, SOC, TEMPERATURES, CELLS = (
    "Voltage (V)", "Current (A)", "State of charge (%)", "Temperatures (°C)", "Cells (V)")
WEEK = 7 * 24 * 3600


@pytest.fixture(scope="module")
def source(tshark):
    return lambda capture, option="bms,html", **environment: tshark.run(
        "-n", "-r", tshark.file(capture), "-q", "-z", option, **environment)


@pytest.fixture(scope="module")
def body(source):
    return lambda *arguments, **environment: page.parse(source(*arguments, **environment)).find("body")


def poll(time, bus=0, flags=0, **values):
    frames = pylon.request(0x61), pylon.system_values(**values)
    return [pcap.serial(frame, time, bus=bus, flags=flags) for frame in frames]


def polls(times, **options):
    return [packet for time in times for packet in poll(time, **options)]


def poll_pack(time, address, **values):
    answer = ydt.frame(0, bytes([0, address]) + pylon.pack_record(**values), address)
    return [pcap.serial(ydt.frame(0x42, bytes([address]), address), time), pcap.serial(answer, time)]


def test_the_first_screen_says_what_since_when_and_what_to_do(body, root):
    shown = body(root / "samples/went-quiet.pcap", TZ="CET-1")
    header, verdict, finding = map(text, shown[:3])
    assert header.endswith("begins 2026-01-05 11:00:00 (UTC+01:00)")
    assert verdict == "Verdict: PROBLEM"
    assert finding.startswith("The battery has stopped answering Error went_quiet on Serial bus 0, address 0x12 "
                              "When Since 2026-01-05 11:00:12 (packet 13), and still so at the end Evidence ")
    assert "What to do Check the battery" in finding
    assert [check.get("class") for check in shown.iter("li")] == ["pass", "pass", "fail", "pass", "pass", "pass"]
    assert "0x61 System values 3 of 7 answered, 3 unanswered in 60 ms every 4 s" in text(shown)
    assert "53.18 V -3.3 A 98 %" in text(*having(shown, "values"))

    current = plots(shown)[CURRENT]
    assert current.x_labels == ["11:00:00", "11:00:05", "11:00:10", "11:00:15", "11:00:20"]
    assert current.y_labels == ["-100", "-50", "0", "50"]
    assert (current.extremes("upper"), current.extremes("lower")) == ((50, 50), (-100, -100))
    assert current.extremes("main") == approx((-3.3, -2.5), abs=0.2)
    assert "charge limit: 50 A discharge limit: -100 A" in current.caption
    (band,) = bands(*having(shown, "timeline"), "error")
    assert band == (500, 1000) and all(bands(plot.figure, "error") == [band] for plot in plots(shown).values())


def test_ok_says_what_works_and_what_stayed_unknown(body):
    shown = body([pcap.can(*frame, time) for time in range(5) for frame in pylon_can.healthy_round(time)[0][1]])
    verdict = text(*having(shown, "verdict"))
    assert verdict.startswith("Verdict: OK Shown to work on CAN bus: good frames are heard, ")
    assert "host (no inverter was heard)" in verdict and "one host is heard" not in verdict
    assert plots(shown)[TEMPERATURES].caption.endswith("battery: 21.5 °C")


def test_a_bank_stands_beside_its_packs(body, root):
    shown = body(root / "samples/pylon.pcap")
    batteries = {text(item[0]).split(": ")[1]: plots(item) for item in having(shown, "battery")}
    assert batteries["All packs"][CURRENT].extremes("main") == approx((-13, -12.4), abs=0.2)
    assert batteries["Pack 2"][CURRENT].extremes("main") == approx((-6.2, -6.2), abs=0.02)
    assert list(batteries["All packs"]) == [VOLTAGE, CURRENT, SOC, TEMPERATURES, CELLS]


@pytest.fixture(scope="module")
def awkward(body):
    """One case on each bus."""
    cases = {
        "single": lambda bus: poll(0, bus),
        "gap": lambda bus: polls([*range(10), *range(91, 101)], bus=bus),
        "sessions": lambda bus: polls([hour * 3600 + second for hour in range(5) for second in range(8)], bus=bus),
        "seldom": lambda bus: polls(range(0, 6000, 600), bus=bus),
        "untimed": lambda bus: polls(range(5), bus=bus, flags=pcap.TIME_MADE_UP),
        "backwards": lambda bus: polls(range(100, 105), bus=bus) + polls(range(5), bus=bus, millivolts=54000),
        "impossible": lambda bus: polls(range(5), bus=bus) + poll(5, bus, soc=200) + polls(range(6, 11), bus=bus),
        "never possible": lambda bus: polls(range(5), bus=bus, soc=200),
        "silent": lambda bus: [pcap.serial(pylon.request(0x61), time, bus=bus) for time in range(60)],
    }
    shown = body([packet for bus, case in enumerate(cases.values()) for packet in case(bus)])
    assert not re.search(r"\b(nan|inf)\b", text(shown), re.IGNORECASE)
    sections = {int(re.findall(r"\d+", text(item[0]))[0]): item for item in shown.findall("section[h2]")}
    return {name: sections[bus] for bus, name in enumerate(cases)}


def test_a_single_reading_is_a_dot_between_round_ticks(awkward):
    voltage = plots(awkward["single"])[VOLTAGE]
    assert len(voltage.dots("main")) == 1 and voltage.extremes("main") == approx((53.2, 53.2))
    assert voltage.y_labels == ["53.10", "53.15", "53.20", "53.25", "53.30"]
    assert plots(awkward["single"])[SOC].y_labels[-1] == "100"


def test_gaps_are_gaps(awkward):
    def spans(name):
        return [(min(part)[0], max(part)[0]) for part in plots(awkward[name])[VOLTAGE].stretches("main")]

    assert spans("gap") == [(0, 90), (910, 1000)]
    assert len(spans("sessions")) == 5
    assert spans("seldom") == [(0, 1000)]


def test_without_a_good_clock_plots_run_over_packets(awkward):
    for name, reason in ("untimed", "The log has no times"), ("backwards", "The times run backwards"):
        assert re.search(f"{reason}.* the axis shows packet numbers", text(awkward[name]))
        assert all(label.isdigit() for label in plots(awkward[name])[VOLTAGE].x_labels)
    (stretch,) = plots(awkward["backwards"])[VOLTAGE].stretches("main")
    assert (min(stretch)[1], max(stretch)[1]) == approx((53.2, 54))
    assert "packet numbers" not in text(awkward["gap"])


def test_impossible_values_are_marked_and_not_drawn(awkward):
    soc = plots(awkward["impossible"])[SOC]
    assert soc.extremes("main") == (98, 98) and soc.y_labels[-1] == "100"
    assert soc.dots("impossible") == [500] and soc.caption.endswith("1 impossible value, not drawn to scale: 200 %")
    never = plots(awkward["never possible"])[SOC]
    assert (never.stretches("main"), never.y_labels, len(never.dots("impossible"))) == ([], [], 5)
    assert "200 % (impossible)" in text(*having(awkward["never possible"], "values"))


def test_a_finding_marks_only_its_own_bus(awkward):
    assert "Nobody answers" in text(*having(awkward["silent"], "timeline"))
    assert bands(awkward["silent"], "error") and not plots(awkward["silent"])
    assert not bands(awkward["single"], "error")


def test_cells_spread_over_frames_make_steady_lines(body):
    capture = [pcap.serial(frame, 5 * n + step / 20) for n in range(8) for step, frame in
               enumerate(frame for request, answers in daly.healthy_round(0) for frame in (request, *answers))]
    cells = plots(body(capture))[CELLS]
    (lowest, lowest_again), (highest, highest_again) = cells.extremes("lower"), cells.extremes("upper")
    assert lowest == lowest_again < highest == highest_again
    assert len(cells.stretches("lower")) == 1


def test_one_impossible_cell_leaves_the_others_in_the_plot(body):
    cells = plots(body(poll_pack(0, 2) + poll_pack(1, 2, cells=[3400, 9000] + [3300] * 13) + poll_pack(2, 2)))[CELLS]
    assert cells.extremes("upper") == approx((3.3, 3.4), abs=0.001) and cells.dots("impossible") == [500]


def test_a_week_of_many_packs_stays_small_and_keeps_a_spike(source):
    def values(n, address):
        noise = (n * 7919 + address * 104729) % 97
        return dict(cells=[3300 + noise] * 14 + [3200 + noise], celsius=[20 + noise / 10, 19 + noise / 20],
                    deciamps=900 if (n, address) == (300, 9) else noise - 50)

    rounds, addresses = 600, range(2, 42)
    written = source([packet for n in range(rounds) for address in addresses
                      for packet in poll_pack(n * WEEK / rounds + address * 20, address, **values(n, address))])
    assert len(written.encode()) < 10**6
    currents = [plots(battery)[CURRENT] for battery in having(page.parse(written), "battery")]
    assert [round(plot.extremes("main")[1]) for plot in currents] == [90 if at == 9 else 5 for at in addresses]
    (stretch,) = currents[addresses.index(9)].stretches("main")
    assert [x for x, value in stretch if value > 10] == [approx(500, abs=10)]
    assert currents[0].x_labels == [f"Nov {day}" for day in range(15, 22)]


def test_an_empty_capture_has_a_page(body, root, tshark):
    empty = tshark.new_path()
    empty.write_bytes((root / "samples/pylon.pcap").read_bytes()[:24])
    assert "Verdict: NO BMS TRAFFIC No packet came from" in text(body(empty))


def test_the_page_is_self_contained_and_text_stays_text(source):
    maker, filter_text = b"<script>&amp;\xff\"'", 'frame and not bms.model == "</code><img src=x>"'
    written = source([ydt.frame(0x51), ydt.frame(0, b"</dd><b>  " + bytes([1, 2]) + maker.ljust(20))],
                     f"bms,html,{filter_text}")
    shown = page.parse(written)
    assert "<script>&amp;\\xFF\"', </dd><b>" in text(shown) and filter_text in text(shown)
    assert not {item.tag for item in shown.iter()} & {"script", "img", "link", "a"}
    assert not re.search(r"url\(|@import|href|//", written)


def test_a_password_is_hidden(source):
    written = source([modbus.write(0xD2, 0xC9, b"975319"), modbus.write_reply(0xD2, 0xC9, 3)])
    assert "Password: (hidden)" in written
    assert not re.search("9753|39 ?37 ?35|14647", written)


def test_a_decimal_comma_changes_nothing(source, tshark, root):
    folder = tshark.new_path("")
    folder.mkdir()
    definition = 'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n'
    subprocess.run(["localedef", "-c", folder / "comma"], input=definition.encode(), capture_output=True)
    comma = dict(LC_ALL=None, LC_NUMERIC="comma", LOCPATH=str(folder))
    if subprocess.run(["printf", "%.1f", "1"], env=comma | dict(LC_ALL=""), capture_output=True).stdout != b"1,0":
        pytest.skip("localedef cannot make a locale here")
    capture = root / "samples/went-quiet.pcap"
    assert source(capture, **comma) == source(capture)
