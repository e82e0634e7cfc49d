import base64
import os
import tomllib

import pytest

from dashboard.data import uploads
from dashboard.framework.markup import to_html
from dashboard.framework.urls import Query
from dashboard.settings import proposed, wording
from heatwatch.demo.server import RegisterServer
from plant.config.model import Plant
from plant.config.schema import all_keys, keys_of
from plant.config.secrets import secrets_file
from plant.i18n.language import CATALOGUES, read_catalogues
from plant.storage.journal import plant_versions, users
from tests.support import plain_logs
from tests.support.browser import PASSWORD, add_user
from tests.support.needs import ROOT


def tables(pages):
    return tomllib.loads(pages.path.read_text())


def versions(pages):
    with pages.site.journal.read() as db:
        return plant_versions.listed(db)


def sign_in(pages, name):
    assert pages.client.post("/sign-in", data={"name": name, "password": PASSWORD}).status_code == 303


def test_a_change_touches_one_line_and_is_served_at_once(pages):
    before = pages.path.read_text()
    pages.open("/settings/alarm/0")
    assert '+high = \\"90 degC\\"  # by the datasheet' in pages.send("review", high="90 degC")
    assert pages.path.read_text() == before
    pages.send("save")
    assert pages.path.read_text() == before.replace("95 degC", "90 degC")
    assert pages.site.plant.limits[0].high == "90 degC"
    assert [(each.user, each.comment) for each in versions(pages)] == [("local", "alarm TT1"), ("", "")]


def test_errors_stand_beside_their_fields(pages):
    pages.open("/settings/device/0")
    pages.send("remove-row:signals.0")
    pages.send("add-row:signals")
    pages.send("review", port="many", period="5", signals__1__address="70000", signals__2__name="TT3")
    assert pages.invalid == {"port", "period", "signals.1.address", "signals.2.address"}
    assert pages.fields["port"] == "many"
    pages.save(port="502", period="0,5 s", signals__1__address="0x10", signals__2__address="4")
    assert [(each["name"], each["address"]) for each in tables(pages)["device"][0]["signals"]] == [
        ("TT2", 16),
        ("TT3", 4),
    ]


def test_an_edit_made_meanwhile_is_not_overwritten(pages):
    pages.open("/settings/alarm/0")
    pages.send("review", high="90 degC")
    pages.path.write_text(theirs := pages.path.read_text().replace("95 degC", "97 degC"))
    assert "was changed while this page was open" in pages.send("save")
    assert (pages.path.read_text(), pages.fields["high"]) == (theirs, "90 degC")


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.stem)
def test_a_form_sent_back_as_it_came_changes_nothing(pages, example):
    pages.path.write_text(example.read_text("utf-8"), "utf-8")
    for name, held in tables(pages).items():
        if name != "store":
            pages.open(f"/settings/{name}" + "/0" * isinstance(held, list))
            assert "Nothing was changed" in pages.send("review")


def test_every_key_of_every_model_has_a_field(pages):
    for name, section in keys_of(Plant).items():
        for tag, model in section.models.items() if name != "store" else ():
            pages.open(f"/settings/{name}" + f"/new?{section.tag}={tag}" * (section.shape == "tables"))
            offered = {field.removeprefix("secret:").split(".")[0] for field in pages.fields}
            wanted = {key.name for key in keys_of(model).values() if key.shape not in ("file", "tables")}
            assert wanted <= offered, (name, tag)


def test_the_catalogue_of_keys_has_every_label_and_help_and_no_old_one():
    keys = [
        key
        for name, top in keys_of(Plant).items()
        if name != "store"
        for m in top.models.values()
        for key in all_keys(m)
    ]
    keys.append(keys_of(Plant)["units"])
    texts = {text for key in keys for text in (wording.english_label(key), wording.english_help(key)) if text}
    choices = {"true", "false", *(str(choice) for key in keys for choice in key.choices)}
    choices |= {tag for key in (*keys, *keys_of(Plant).values()) for tag in key.models}
    catalogue = read_catalogues(CATALOGUES / "uk" / "keys").keys()
    assert not (missing := texts - catalogue), "Add to uk/keys/keys.po:\n" + "\n".join(sorted(missing))
    assert not (old := catalogue - texts - choices), "Remove from uk/keys/keys.po:\n" + "\n".join(sorted(old))


def test_roles_take_a_signal_a_list_or_a_constant(pages):
    pages.open("/settings/equipment/new")
    hot = {"hot_flow": "2,5 t/h", "hot_inlet_temperature": "TT1, TT2", "hot_outlet_temperature": "TT2"}
    roles = hot | {"cold_inlet_temperature": "10 degC", "cold_outlet_temperature": "TT1"}
    pages.save(name="hx", area="2 m2", cold_liquid__name="milk", **{f"signals__{r}": text for r, text in roles.items()})
    [unit] = tables(pages)["equipment"]
    assert (unit["kind"], unit["cold_liquid"]) == ("exchanger", "milk")
    assert list(unit["signals"].values())[:3] == [{"constant": "2,5 t/h"}, ["TT1", "TT2"], "TT2"]


def test_a_heating_value_is_typed_with_its_unit(pages):
    pages.open("/settings/equipment/new?kind=dryer")
    pages.save(name="spray", heating_value="36,5 MJ/m^3", signals__air_inlet_temperature="TT1")
    assert pages.site.plant.equipment[0].heating_value == (36.5e6, "m^3")


def test_try_a_limit_fills_the_form(pages):
    pages.open("/settings/alarm/new?signal=TT2&equals=3,+17&suppress_when_stopped=true&delay=30+s")
    pages.save()
    assert tables(pages)["alarm"][1] == {
        "signal": "TT2",
        "delay": "30 s",
        "equals": [3, 17],
        "suppress_when_stopped": True,
    }


def test_secrets_stay_out_of_the_file_the_journal_and_the_pages(pages):
    seen = pages.open("/settings/notify") + pages.open("/settings/notify/0")
    seen += pages.post("review", {"secret:url_env": "json://user:tr0ub4dor@127.0.0.1:1/new"}) + pages.send("save")
    assert "tr0ub4dor" in os.environ[pages.site.plant.routes[0].url_env]
    assert secrets_file(pages.path).stat().st_mode & 0o077 == 0
    seen += pages.path.read_text() + str(versions(pages)) + pages.open("/settings/versions/1")
    assert "hunter2" not in seen
    assert "tr0ub4dor" not in seen
    pages.send(pages.buttons["Restore this version"])
    assert pages.site.plant.routes[0].url == "json://user:hunter2@127.0.0.1:1/hook"


def test_a_form_cannot_reach_a_file_or_a_variable_of_the_server(pages, tmp_path):
    (tmp_path / "other.csv").write_text("name,address\nLEAK,5\n")
    pages.open("/settings/device/0")
    assert "Nothing was changed" in pages.post("review", {"register_map": "other.csv"})
    for port in (str(tmp_path / "other.csv"), f"/dev/ttyS0/../..{tmp_path}/other.csv"):
        pages.open("/settings/device/0")
        assert "This is no serial port" in pages.post("test", {"protocol": "modbus-rtu", "port": port})
    pages.open("/settings/notify/0")
    assert "names a file" in pages.post("test", {"secret:url_env": f"json://127.0.0.1:1/?%74emplate={tmp_path}"})
    pages.open("/settings/notify/0")
    pages.post("review", {"url_env": "HOME"})
    assert pages.invalid == {"secret:url_env"}


def test_a_password_is_not_sent_to_a_new_address_unless_it_is_typed_again(pages):
    pages.open("/settings/device/new?protocol=mqtt")
    pages.send("add-row:signals", name="node", host="127.0.0.1", username="me", **{"secret:password_env": "s3cret"})
    pages.save(signals__0__name="TT9", signals__0__topic="air")
    pages.open("/settings/device/1")
    pages.send("review", host="127.0.0.2")
    assert pages.invalid == {"secret:password_env"}


def test_a_read_only_file_gets_the_text_to_apply(pages):
    before = pages.path.read_text()
    pages.path.chmod(0o444)
    assert "read-only" in pages.open("/settings/alarm/new?signal=TT2&low=5")
    assert '[[alarm]]\\nsignal = \\"TT2\\"\\nlow = \\"5\\"' in pages.send("review")
    assert "Save" not in pages.buttons
    pages.send("save")
    assert pages.path.read_text() == before


def test_a_register_map_is_uploaded_and_tested(pages):
    rows = "".join(f"T{number};{40001 + 2 * number};float32;degC\n" for number in range(30))
    upload = "map.csv|" + base64.b64encode(f"name;register;type;unit\n{rows}".encode()).decode()
    with RegisterServer({f"T{number}": "" for number in range(30)}) as plc:
        plc.set_all([20.5 + number for number in range(30)])
        pages.open("/settings/device/new")
        assert "Shown: 20 of 30" in pages.post(
            "map", {"upload:map": upload, "host": "127.0.0.1", "port": str(plc.port)}
        )
        assert "49.5" in pages.send("test")
    assert "The device answers" not in pages.send("test")
    pages.save(name="big")
    assert [each.address for each in pages.site.plant.devices[1].signals] == list(range(0, 60, 2))


def test_only_an_engineer_changes_anything_and_the_last_one_stays(pages):
    pages.open("/settings/users")
    assert "needs one engineer" in pages.send("add", name="ann", role="viewer", password=PASSWORD)
    assert "Sign in" in pages.send("add", name="ann", role="engineer", password=PASSWORD)
    sign_in(pages, "ann")
    pages.open("/settings/users")
    assert "needs one engineer" in pages.send("remove:ann")
    assert "needs one engineer" in pages.post("change:ann", {"role:ann": "operator"})
    add_user(pages.site, "bob", "operator")
    sign_in(pages, "bob")
    assert "This needs the role" in pages.open("/settings/alarm/0")
    for prefix in ("settings", "start"):
        assert pages.call(f"{prefix}-body", (f"{prefix}-form", "data", {"action": "test"})).status_code == 403
    with pages.site.journal.read() as db:
        assert users.listed(db)[0] == users.User("ann", "engineer")


def test_wrong_passwords_from_one_address_do_not_lock_another_out(pages, monkeypatch):
    add_user(pages.site, "ann", "engineer")

    def status(peer, forwarded):
        headers, form = {"X-Forwarded-For": forwarded}, {"name": "ann", "password": PASSWORD}
        return pages.client.post("/sign-in", data=form, headers=headers, environ_base={"REMOTE_ADDR": peer}).status_code

    with pages.site.journal.write() as db:
        for _ in range(20):
            users.claim_guess(db, "ann", 0, "192.0.2.7")
        db.execute(users.guesses.update().values(number=20, last=pages.app.config["CLOCK"]()))
    assert status("127.0.0.1", "192.0.2.8, 192.0.2.7") == 429  # through the proxy
    assert status("192.0.2.7", "192.0.2.8") == 429  # a header of the guesser's own making
    assert status("127.0.0.1", "192.0.2.8") == 303
    monkeypatch.setenv("HEATWATCH_TRUSTED_PROXIES", "198.51.100.0/24")
    assert status("198.51.100.1", "192.0.2.7") == 429


def test_a_proposal_is_corrected_and_becomes_a_unit(pages):
    series, units, names = plain_logs.anonymous(plain_logs.exchanger(days=4))
    content = plain_logs.as_csv(series, units | {names["hot_flow"]: ""}).replace(names["hot_inlet_temperature"], "TT1")
    with pages.app.test_request_context():
        address = (
            f"/start/unit?file={uploads.keep('log.csv', 'data:;base64,' + base64.b64encode(content.encode()).decode())}"
        )

        def shown(more):
            return to_html(proposed.proposal_cards(Query.of(address + more)))

        assert "closes within" in shown("")
        assert "does not close" in shown(f"&role.cold_flow={names['hot_flow']}")
        assert "needs a unit like" in shown(f"&unit.{names['hot_flow']}=bar")
        for kind in keys_of(Plant)["equipment"].models:
            assert "<svg" in shown(f"&kind={kind}")
    pages.open(address)
    pages.save(name="hx", area="20 m2")
    assert pages.site.plant.unit("hx").signals.hot_inlet_temperature == ("hx_TT1",)  # the device has a TT1
    assert pages.site.store.catalogue()[names["hot_flow"]].unit == "t/h"
