"""BYD's high-voltage CAN, against values worked out from the layouts."""
from support import pcap
from support.byd_hv import IDENTITY, NAME, REQUEST, broadcast, limits
from support.can import check_story, pages, words

MODEL = pages(b"A name of all the four pages", 4)


def test_frames(tshark):
    check_story(tshark, "byd_hv", [
        (*NAME, {".inverter.make": ["SUNGROW"], "bms.direction": [2], "bms.manufacturer": []}),
        (*IDENTITY[0], {".nominal_energy": [10.2], "bms.firmware": [], "bms.direction": [1], "bms.request_in": []}),
        (*REQUEST, {"bms.direction": [0]}),
        (*IDENTITY[1], {".serial_code": [bytes.fromhex("12345678")], "bms.serial_number": [], "bms.request_in": [3]}),
        (*IDENTITY[2], {"bms.manufacturer": ["BYD"], "bms.request_in": [3]}),
        (0x2D0, b"\1BYD\0\0\0\0", {"bms.manufacturer": []}),
        *((0x3D0, MODEL[page], {"bms.model": []}) for page in (0, 2, 3, 0, 1, 1, 2)),
        (0x3D0, MODEL[3], {"bms.model": ["A name of all the four pages"]}),
        *((0x3D0, page, {"bms.model": ["Short name"] if page[0] == 1 else []}) for page in pages(b"Short name\0x", 4)),
        (*limits(448.5, 368, -30, 25), {
            "bms.limit.charge_voltage": [448.5], "bms.limit.discharge_voltage": [368], "bms.limit.charge_current": [25],
            "bms.limit.discharge_current": [30], "bms.charge_enabled": [], "bms.direction": [2]}),
        (*limits(40, 0, 0, 0), {"bms.limit.discharge_voltage": [], "bms.limit.charge_current": [0]}),
        (0x150, words(8012, 10000, 200, 250), {
            "bms.soc": [80.12], "bms.soh": [100], "bms.capacity.remaining": [20], "bms.capacity.full": [25]}),
        (0x150, words(10001, 10001, 200, 0), {
            "bms.soc": [], "bms.soh": [], "bms.capacity.remaining": [], "bms.capacity.full": []}),
        (0x190, b"\xff" * 8, {"bms.alarm": [], "info": "Alarms: not decoded"}),
        (0x1D0, words(4256, -123, -55, 0x0308), {
            "bms.voltage": [425.6], "bms.current": [-12.3], "bms.temperature": [-5.5]}),
        (0x210, words(221, -12), {"bms.temperature.max": [22.1], "bms.temperature.min": [-1.2]}),
        (0x091, words(4250, -7, 305), {".inverter.voltage": [425], ".inverter.raw_current": [-7], "bms.voltage": []}),
        (0x0D1, words(805), {".inverter.soc": [80.5], "bms.soc": []}),
        (0x111, (86400 + 3661).to_bytes(4, "big") + bytes(4), {".inverter.clock": ["1970-01-02 01:01:01"]}),
        (0x191, b"\x55" * 8, {".data": [b"\x55" * 8]}),
        (0x151, b"\x55" * 8, {".data": [b"\x55" * 8]})])


def test_three_frames_must_agree_to_prove_it(tshark):
    def claimed(frames, *options):
        rows = tshark.fields([pcap.can(*frame) for frame in frames], ["byd_hv"], *options)
        return [bool(row["byd_hv"]) for row in rows]

    frames = [REQUEST, limits(40, 0, 0, 0), *broadcast()[1:], limits(448, 179), limits(386, 368), limits(368, 368),
              limits()]
    assert claimed(frames) == [False] * 9 + [True]
    assert claimed(frames, "-2") == [True] * 10
