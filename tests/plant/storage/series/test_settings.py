import pytest

from plant.config.loader import parse_plant
from plant.core.errors import InputError

INFLUX = '[store.influxdb]\ndatabase = "plant"\n'


def store(text):
    return parse_plant(f'[plant]\nname = "Test"\n[store]\n{text}').store


def test_sizes_and_times_have_units():
    settings = store('retention = "2 weeks"\nspool_limit = "1.5 GB"')
    assert (settings.retention, settings.spool_limit) == (14 * 86_400, 1_500_000_000)


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ('retention = "30 min"', "a day or more"),
        ("retention = 30", "no unit"),
        ("spool_limit = 500", "with its unit"),
        (INFLUX + 'url = "db:8086"', "http://"),
        (INFLUX + 'url = "http://db:eighty"', "http://"),
        (INFLUX + 'url = "http://me:hunter2@db"', "key that ends in _env"),
        (INFLUX + 'url = "http://db"\ntoken_env = "hunter2=="', "not the secret"),
    ],
)
def test_a_bad_setting_is_told_without_repeating_a_secret(text, mend):
    with pytest.raises(InputError, match=mend) as caught:
        store(text)
    assert "hunter2" not in str(caught.value)
