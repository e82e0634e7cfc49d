import pytest

from analytics.alarms.review import review
from plant.config.loader import parse_plant

PLANT = """
[plant]
name = "Works"

[[device]]
name = "plc"
protocol = "modbus-tcp"
host = "127.0.0.1"
period = "10 s"
signals = [
  { name = "BIT", address = 0, table = "coil" },
  { name = "CODE", address = 0 },
  { name = "TT", address = 1, type = "int16", scale = 0.1, unit = "degC" },
  { name = "PT", address = 2, scale = 0.001, loop = [0, 10], unit = "bar" },
  { name = "MODE", address = 3, type = "int16", bit = 4, bits = 3 },
  { name = "JT", address = 4, type = "int16", exponent_at = 5, unit = "W" },
  { name = "SET", address = 6, type = "bcd16" },
]
"""


def findings(table):
    plant = parse_plant(PLANT + table.replace("; ", "\n"))
    return review(plant, plant.device_signals())


@pytest.mark.parametrize(
    ("keys", "blocking", "words"),
    [
        ('"BIT"; high = 1', False, "taken as equals"),
        ('"BIT"; high = 2', True, "never raise"),
        ('"BIT"; equals = 2', True, "never raise"),
        ('"BIT"; not_equals = [0, 1]', True, "never raise"),
        ('"BIT"; high = 0; deadband = 0.5', True, "never return"),
        ('"CODE"; high = 1', False, "not_equals = 0"),
        ('"CODE"; low = 0', True, "never raise"),
        ('"CODE"; bit = 16', True, "never raise"),
        ('"CODE"; not_equals = -1', True, "never return"),
        ('"TT"; high = "4000 degC"', True, "never raise"),
        ('"PT"; high = "12 bar"', True, "never raise"),
        ('"PT"; high = "10.4 bar"', True, "never raise"),  # 20.64 mA is a loop fault
        ('"MODE"; high = 1', False, "not_equals = 0"),
        ('"MODE"; equals = 8', True, "only be 0 to 7"),
        ('"SET"; high = 9999', True, "only be 0 to 9999"),
        ('"TT"; high = 90; delay = "2 s"', False, "polled every 10 s"),
        ('"TT"; rise = "2 K"', True, "a change in a time"),
        ('"TT"; rise = "2 bar/min"', True, "a change in a time"),
        ('"TT"; high = 90; window = "5 min"', False, "window has no effect"),
        ('"CODE"; equals = 3; deadband = 1', False, "deadband has no effect"),
        ('"TT"; frozen = "1 h"; off_delay = "1 min"', False, "off_delay has no effect"),
        ('"TT"; high = 90; suppress_when_stopped = true', False, "no unit uses the signal"),
        ('"TT"; high = 90; enable_delay = "1 min"', False, "enable_delay has no effect"),
        ('"TT"; high = 90; enabled_by = "BTI"', True, 'no signal "BTI"'),
        ('"TT"; high = 90; enabled_by = "BIT"; enabled_above = 1', True, "never enable"),
        ('"TT"; high = 90; [[alarm]]; signal = "TT"; high = 90', False, "repeats an earlier limit"),
    ],
)
def test_a_limit_or_key_that_cannot_act_is_named(keys, blocking, words):
    [finding] = findings(f"[[alarm]]; signal = {keys}")
    assert words in finding.message
    assert finding.blocking == blocking


@pytest.mark.parametrize(
    "keys",
    [
        '"BIT"; high = 0',
        '"BIT"; low = 1',
        '"CODE"; high = 0',
        '"CODE"; not_equals = 0; bit = 15',
        '"PT"; low = "0.5 bar"; fall = "100 kPa/min"; enabled_by = "BIT"; enable_delay = "1 min"',
    ],
)
def test_a_sound_limit_passes(keys):
    assert findings(f"[[alarm]]; signal = {keys}") == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('equipment = ["ev9"]', 'no equipment "ev9"'),
        ("alarms = false", "sends nothing"),
        ('reports = "shift"', "no shifts"),
        ("attach_report = true", "without reports"),
    ],
)
def test_a_route_that_cannot_act_is_named(keys, words):
    [finding] = findings(f'[[notify]]; url_env = "MAIL"; {keys}')
    assert words in finding.message


@pytest.mark.parametrize("keys", ['"MODE"; equals = 5', '"MODE"; high = 3', '"JT"; high = "50 kW"'])
def test_a_field_of_bits_and_a_scale_factor_widen_the_range(keys):
    assert findings(f"[[alarm]]; signal = {keys}") == []
