"""What clients see, and what they are told when they get it wrong. One server outlives all of it."""

import math
import socket
import struct
from datetime import UTC, datetime

import pytest
from asyncua import ua

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3


@pytest.fixture(scope="module")
def served(serve_for_module, loop):
    scenario = loop.changed(record=["plant.y"], stop=1e6)  # the other points are served all the same
    ranges = {"plan.wanted": ("20 degC", "80 degC")}
    served = serve_for_module(scenario, opcua=0, modbus=0, lock_step=True, ranges=ranges)
    served.opcua, served.modbus = served.connect("opcua"), served.connect("modbus")
    served.first_command = served.opcua.data("pi.command")
    return served


def test_a_node_has_its_unit_range_time_and_quality(served):
    client = served.opcua
    before = datetime.now(UTC)
    client.write("advance", 1)
    data = client.data("plant.y")
    unit = client.node("plant.u").get_child("0:EngineeringUnits").read_value()
    limits = client.node("plant.u").get_child("0:EURange").read_value()

    assert data.StatusCode.name == "Good"
    assert before <= data.SourceTimestamp <= datetime.now(UTC)
    assert (unit.DisplayName.Text, unit.UnitId) == ("K", 4932940)  # as in the OPC Foundation's table
    assert (limits.Low, limits.High) == (200, 500)
    assert served.first_command.StatusCode.name == "BadWaitingForInitialData"
    assert client.client.nodes.objects.get_child(["2:plant", "2:y"]).read_value() == data.Value.Value
    assert client.client.get_namespace_index("urn:pycosim") == 2
    assert ua.AccessLevel.CurrentWrite in client.node("spare.u").get_access_level()
    assert ua.AccessLevel.CurrentWrite not in client.node("plant.y").get_access_level()


@pytest.mark.parametrize(("writer", "reader"), [("opcua", "modbus"), ("modbus", "opcua")])
def test_a_written_input_moves_the_plant_as_its_equation_says(served, writer, reader):
    writing, reading = getattr(served, writer), getattr(served, reader)
    start = served.opcua["spare.y"]

    assert writing.write("spare.u", wanted := round(start) + 40.5) is None
    assert writing.write("advance", 10) is None

    assert reading["spare.u"] == wanted
    assert reading["spare.y"] == pytest.approx(wanted + (start - wanted) / math.e, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "value", "status", "code"),
    [
        ("spare.u", 500.1, "BadOutOfRange", ILLEGAL_VALUE),
        ("spare.u", 199.9, "BadOutOfRange", ILLEGAL_VALUE),
        ("spare.u", math.nan, "BadOutOfRange", ILLEGAL_VALUE),
        ("spare.u", math.inf, "BadOutOfRange", ILLEGAL_VALUE),
        ("plan.wanted", 354.0, "BadOutOfRange", ILLEGAL_VALUE),
        ("pi.command", 460.0, "BadOutOfRange", ILLEGAL_VALUE),
        ("pi.auto", 2, "BadOutOfRange", ILLEGAL_VALUE),
        ("speed", 0.0, "BadOutOfRange", ILLEGAL_VALUE),
        ("advance", -1, "BadOutOfRange", ILLEGAL_VALUE),
        ("plant.y", 300.0, "BadNotWritable", ILLEGAL_ADDRESS),
        ("plant.u", 300.0, "BadNotWritable", ILLEGAL_ADDRESS),
        ("time", 0.0, "BadNotWritable", ILLEGAL_ADDRESS),
        ("pi.command", 301.0, "BadInvalidState", ILLEGAL_FUNCTION),
        ("paused", 0, "BadInvalidState", ILLEGAL_FUNCTION),
    ],
)
def test_a_bad_write_is_refused_and_the_run_goes_on(served, name, value, status, code):
    served.opcua.write("advance", 1)
    before, time = served.opcua[name], served.opcua["time"]

    assert served.opcua.write(name, value) == status
    assert served.modbus.write(name, value) == code

    assert served.opcua[name] == before
    assert served.modbus.write("advance", 1) is None
    assert served.modbus["time"] == time + 1


def test_opc_ua_takes_any_number_and_nothing_else(served):
    client = served.opcua
    for kind in (ua.VariantType.Float, ua.VariantType.UInt16):
        assert client.write("spare.u", ua.Variant(310, kind)) is None
    for value in ("310", [310.0], ua.Variant()):
        assert client.write("spare.u", value) == "BadTypeMismatch"
    assert client.write("advance", 0.5) == "BadOutOfRange"
    with pytest.raises(ua.uaerrors.BadNotWritable):
        client.node("spare.u").get_child("0:EURange").write_value(ua.Range(0, 1e9))
    with pytest.raises(ua.uaerrors.BadNodeIdUnknown):
        client.client.get_node("ns=2;s=spare.v").write_value(1.0)


def test_modbus_refuses_half_a_value_and_takes_a_block_whole_or_not_at_all(served):
    modbus, client = served.modbus, served.modbus.client
    command, end = served.points["pi.command"].address, served.points["pi.auto"].address + 2

    assert client.write_register(command, 1).exception_code == ILLEGAL_ADDRESS
    assert client.write_registers(command + 1, [0, 0]).exception_code == ILLEGAL_ADDRESS
    assert client.read_input_registers(end - 1, count=2).exception_code == ILLEGAL_ADDRESS
    assert client.write_coil(command, True).exception_code == ILLEGAL_ADDRESS
    assert client.write_registers(command, [*modbus.words("pi.command", 9.0), 0, 0]).isError()
    assert modbus["pi.auto"] == 1

    # As a 32-bit number, the maximum of 450.1 is a little more than that.
    assert not client.write_registers(command, [*modbus.words("pi.command", 450.1), 0, 0]).isError()
    assert served.opcua["pi.command"] == 450.1
    assert served.opcua.data("pi.command").StatusCode.name == "GoodLocalOverride"
    assert client.read_coils(command + 2).bits[0] is False
    assert not client.write_coil(command + 2, True).isError()
    assert client.read_holding_registers(0, count=end, device_id=17).registers[-2:] == [0, 1]


def test_a_subscriber_hears_of_each_step(served, eventually):
    heard = []

    class Handler:
        def datachange_notification(self, node, value, data):
            heard.append(value)

    subscription = served.opcua.client.create_subscription(20, Handler())
    subscription.subscribe_data_change(served.opcua.node("time"), queuesize=10)
    time = served.opcua["time"]
    for _ in range(3):
        served.modbus.write("advance", 1)

    eventually(lambda: len(heard) == 4)
    assert heard == [time, time + 1, time + 2, time + 3]
    subscription.delete()


def test_clients_that_drop_their_connections_disturb_nobody(served, eventually):
    time = served.opcua["time"]
    leaving = served.connect("opcua")
    leaving.client.create_subscription(20, object()).subscribe_data_change(leaving.node("plant.y"))
    assert leaving.write("spare.u", 333.0) is None
    leaving.drop()
    advance = struct.pack(">HHHBBHHBi", 1, 0, 11, 1, 16, served.points["advance"].address, 2, 4, 5)
    for protocol, sent in (("modbus", advance[:9]), ("opcua", b"HELF\x40"), ("modbus", advance)):
        with socket.create_connection(("127.0.0.1", served.ports[protocol])) as connection:
            connection.sendall(sent)

    eventually(lambda: served.opcua["time"] == time + 5)
    assert served.modbus.write("advance", 1) is None
    assert (served.modbus["time"], served.modbus["spare.u"]) == (time + 6, 333)
