"""The rehearsal bus, driven through its pseudo-terminal by the maker's own SDK."""

import random
import time

import numpy as np
import pytest

from ecp_control.hardware.rig_file import load_rig
from ecp_description.errors import InputError
from ecp_simulation.dynamixel.bench import Bench
from ecp_simulation.dynamixel.bus import exchange
from ecp_simulation.dynamixel.hands import Hands
from ecp_simulation.dynamixel.packets import Instruction, Packet, Receiver, checksum
from ecp_simulation.dynamixel.port import Port

sdk = pytest.importorskip("dynamixel_sdk")

# Addresses and errors as the e-Manual prints them, not as the code under test has them.
MODE, PWM_LIMIT, TORQUE, GOAL_CURRENT, PROFILE, GOAL = 11, 36, 64, 102, 112, 116
CURRENT, VELOCITY, POSITION = 126, 128, 132
RANGE, LENGTH, LIMIT, ACCESS = 4, 5, 6, 7
IDS = (1, 2, 3)


class Adapter(sdk.PortHandler):
    """The SDK's serial port. It serves the far end while it waits, so load cannot time it out."""

    def __init__(self, port):
        super().__init__(port.path)
        self.far = port
        self.looks = 0

    def readPort(self, length):
        self.far.serve()
        self.looks += 1
        return super().readPort(length)

    def writePort(self, packet):
        self.looks = 0
        self.asked = time.monotonic()
        return super().writePort(packet)

    def isPacketTimeout(self):
        return self.looks > 40 and time.monotonic() > self.asked + 0.1


class Host:
    def __init__(self, bench, port):
        self.bench = bench
        self.port = Adapter(port)
        self.packets = sdk.PacketHandler(2.0)
        assert self.port.setBaudRate(1_000_000)

    def write(self, id_, address, size, value):
        data = list(value.to_bytes(size, "little", signed=value < 0))
        result, error = self.packets.writeTxRx(self.port, id_, address, size, data)
        assert result == sdk.COMM_SUCCESS
        return error

    def read(self, id_, address, size):
        data, result, error = self.packets.readTxRx(self.port, id_, address, size)
        assert (result, error) == (sdk.COMM_SUCCESS, 0)
        return int.from_bytes(bytes(data[:size]), "little", signed=True)

    def answers(self, id_):
        return self.packets.ping(self.port, id_)[1] == sdk.COMM_SUCCESS

    def switch_on(self, mode=4):
        for id_ in IDS:
            assert self.write(id_, MODE, 1, mode) == self.write(id_, TORQUE, 1, 1) == 0

    def turn(self, id_, counts):
        goal = self.read(id_, POSITION, 4) + counts
        assert self.write(id_, GOAL, 4, goal) == 0
        return goal

    def wait(self, seconds):
        for _ in range(round(seconds / 0.004)):
            self.bench.advance(0.004)

    def let_go(self):
        self.bench.hook(pretensioned=True)
        self.bench.release(self.bench.assemble(self.bench.positions()))


@pytest.fixture
def host(wheel):
    bench = Bench(wheel, load_rig("dynamixel", wheel))
    with Port(bench) as port:
        host = Host(bench, port)
        yield host
        host.port.closePort()


def test_the_manuals_ping_has_the_manuals_checksum():
    assert checksum(bytes.fromhex("ff ff fd 00 01 03 00 01")) == bytes.fromhex("19 4e")


def test_servos_answer_to_their_id_at_their_rate(host):
    assert host.packets.ping(host.port, 2) == (1020, sdk.COMM_SUCCESS, 0)
    assert not host.answers(4)
    host.port.setBaudRate(57600)
    assert not host.answers(2)


def test_bad_writes_get_the_manuals_errors(host):
    assert host.write(1, MODE, 1, 2) == RANGE
    assert host.write(1, GOAL, 2, 5) == LENGTH
    assert host.write(1, POSITION, 4, 0) == ACCESS
    assert host.write(1, GOAL, 4, 5000) == LIMIT  # from the factory it takes one turn only
    host.switch_on()
    assert host.write(1, MODE, 1, 3) == ACCESS


def test_a_goal_that_looks_like_a_header_is_stuffed_both_ways(host):
    host.write(1, MODE, 1, 4)
    goal = int.from_bytes(b"\xff\xff\xfd\xff", "little", signed=True)
    assert host.write(1, GOAL, 4, goal) == 0
    assert host.read(1, GOAL, 4) == goal


def test_a_servo_turns_no_faster_than_its_data_sheet_and_friction_stops_it_short(host):
    host.switch_on()
    goal = host.turn(1, 2 * 4096)
    host.wait(1.0)
    assert 42 < 0.229 * host.read(1, VELOCITY, 4) <= 46.1
    host.wait(3.0)
    assert 0 < goal - host.read(1, POSITION, 4) < 8
    host.write(1, PROFILE, 4, 50)
    host.turn(1, -4096)
    host.wait(0.6)
    assert host.read(1, VELOCITY, 4) == pytest.approx(-50, abs=3)


def test_group_reads_and_writes_through_indirect_addresses(host):
    for id_ in IDS:
        for byte in range(4):
            host.write(id_, 168 + 2 * byte, 2, GOAL + byte)
            host.write(id_, 578 + 2 * byte, 2, POSITION + byte)
    host.switch_on()
    writer = sdk.GroupSyncWrite(host.port, host.packets, 224, 4)
    reader = sdk.GroupSyncRead(host.port, host.packets, 634, 4)
    bulk = sdk.GroupBulkRead(host.port, host.packets)
    for id_ in IDS:
        writer.addParam(id_, list((1000 * id_).to_bytes(4, "little")))
        reader.addParam(id_)
        bulk.addParam(id_, 634, 4)
    assert writer.txPacket() == sdk.COMM_SUCCESS
    assert host.answers(1)
    host.wait(2.0)
    reads = ((reader, reader.txRxPacket), (reader, reader.fastSyncRead), (bulk, bulk.txRxPacket))
    for group, read in reads:
        assert read() == sdk.COMM_SUCCESS
        found = [group.getData(id_, 634, 4) for id_ in IDS]
        assert found == pytest.approx([1000, 2000, 3000], abs=8)
    host.bench.servo("reel2").cut_power(10)
    assert reader.fastSyncRead() != sdk.COMM_SUCCESS


def test_a_power_cut_loses_the_turns_and_the_torque_but_not_the_mode(host):
    host.switch_on()
    host.turn(2, 2 * 4096)
    host.wait(3.5)
    before = host.read(2, POSITION, 4)
    host.bench.servo("reel2").cut_power(5)
    assert host.answers(1) and not host.answers(2)
    host.wait(5.5)
    assert before > 2 * 4096 and host.read(2, POSITION, 4) == pytest.approx(before % 4096, abs=1)
    assert (host.read(2, TORQUE, 1), host.read(2, MODE, 1), host.read(1, TORQUE, 1)) == (0, 4, 1)


def test_a_reply_takes_its_bits_and_its_return_delay(host):
    servos = host.bench.servos
    ping = Packet(1, Instruction.PING, b"")
    assert exchange(servos, ping, 1_000_000).delay == pytest.approx(500e-6 + (10 + 14) * 10e-6)
    host.write(1, 9, 1, 0)
    assert exchange(servos, ping, 1_000_000).delay == pytest.approx((10 + 14) * 10e-6)
    with Port(host.bench, latency=0.016) as slow:
        other = Host(host.bench, slow)
        assert other.answers(1) and time.monotonic() - other.port.asked > 0.016
        other.port.closePort()


def test_a_reply_that_the_host_has_given_up_on_is_not_taken_for_the_next(host):
    host.packets.readTx(host.port, 1, MODE, 1)
    host.port.is_using = False
    assert host.read(1, TORQUE, 1) == 0  # the mode would be 3


def test_winding_a_wire_in_rolls_the_wheel(host):
    host.switch_on()
    host.let_go()
    host.wait(0.3)
    before = host.bench.rig.truth()
    host.turn(1, 400)
    host.wait(1.0)
    after = host.bench.rig.truth()
    assert after.q[0] > before.q[0] + 0.02 and (after.tensions > before.tensions).all()
    assert not after.lost


@pytest.mark.parametrize(("mode", "address", "value"), [(5, GOAL_CURRENT, 40), (4, PWM_LIMIT, 41)])
def test_a_limit_of_current_or_voltage_limits_the_pull(host, mode, address, value):
    host.write(1, MODE, 1, mode)
    assert host.write(1, address, 2, value) == 0
    host.write(1, TORQUE, 1, 1)
    host.write(2, TORQUE, 1, 1)
    host.write(3, TORQUE, 1, 1)
    host.let_go()
    host.turn(1, 4096 if mode == 5 else 600)
    host.wait(2.0)
    assert 0 < host.read(1, CURRENT, 2) <= 41  # either limit is 0.19 N m
    assert host.bench.rig.truth().tensions[0] < 19


def test_noise_and_pieces_never_hide_a_packet_or_break_the_bus(host):
    chance = random.Random(1)
    ping = bytes.fromhex("ff ff fd 00 01 03 00 01 19 4e")
    for _ in range(100):
        stream = chance.randbytes(chance.randrange(30)) + ping
        cut = chance.randrange(len(stream))
        receiver = Receiver()
        assert [*receiver.take(stream[:cut]), *receiver.take(stream[cut:])] == [(1, 1, b"", True)]
    for _ in range(3000):
        given = bytes(
            chance.choice((0, 1, 2, 4, 64, 116, 224, 255)) for _ in range(chance.randrange(12))
        )
        packet = Packet(chance.choice((1, 254)), chance.choice(list(Instruction)), given)
        if packet.instruction != Instruction.REBOOT:
            reply = exchange(host.bench.servos, packet, 1_000_000).data
            assert not reply or reply.startswith(ping[:4])


def test_the_words_of_a_rehearsal(wheel):
    bench = Bench(wheel, load_rig("dynamixel", wheel))
    said = []
    hands = Hands(bench, said.append)
    for line in ("release", "hold", "cut reel9", "cut reel1 nan", "dance"):
        with pytest.raises(InputError):
            hands.do(line)
    for line in ("hook", "look", "pretension", "release"):
        hands.do(line)
    assert "reel1: slack by 3.00 mm" in said[1]
    while hands.busy:
        time.sleep(0.01)
        hands.watch()
    assert bench.stage == "free" and np.isfinite(hands.least_tension)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"actuators": {"reel2": {"parameters": {"ID": 1}}}}, "both have the ID 1"),
        ({"actuators": {"reel2": {"motor": "nema17"}}}, "one of xl330"),
        ({"parameters": {"baud_rate": 100000}}, "servos take 9600"),
    ],
)
def test_a_rig_file_that_no_bus_could_serve_is_refused(wheel, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        Bench(wheel, load_rig("dynamixel", wheel).replace(**changes))
