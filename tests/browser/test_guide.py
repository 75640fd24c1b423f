import json
import re
import subprocess

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.factories import PASSWORD
from tests.running import MANAGE, clean_environment, wait_until

pytestmark = [pytest.mark.browser, pytest.mark.slow]

PATIENCE_MS = 60_000
# A standard strap, as Web Bluetooth presents one. It sends `window.strapBpm` once a second, with its beats.
SCRIPTED_STRAP = """
window.strapBpm = 85;
const measurement = new EventTarget();
let beats = 0;
measurement.startNotifications = async () => setInterval(() => {
  const ticks = Math.round(1024 * 60 / strapBpm);
  const bytes = [0x16, strapBpm];
  for (beats += strapBpm / 60; beats >= 1; beats--) bytes.push(ticks & 255, ticks >> 8);
  measurement.value = new DataView(Uint8Array.from(bytes).buffer);
  measurement.dispatchEvent(new Event("characteristicvaluechanged"));
}, 1000);
const server = { getPrimaryService: async (id) => id === 0x180d && { getCharacteristic: async () => measurement } };
const device = Object.assign(new EventTarget(), { gatt: { connect: async () => server, disconnect() {} } });
Object.defineProperty(navigator, "bluetooth", { value: { requestDevice: async () => device } });
"""
KEPT_ON_THE_PHONE = """async () => {
  const settled = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const database = await settled(indexedDB.open((await indexedDB.databases())[0].name));
  const count = (name) => settled(database.transaction(name).objectStore(name).count());
  return (await count("records")) + (await count("chunks")) + Number(Boolean(await caches.match("/exercise/")));
}"""
ENROL = """
from tests.factories import make_patient, make_prescription
clinician = User.objects.get(email={email!r})
for login in {logins!r}:
    patient = make_patient(clinician, login, name=login.title() + " Patient", record_number=login)
    make_prescription(patient, [("warm_up", 1, 70, 95), ("training", 2, 95, 115), ("cool_down", 1.5, 70, 100)])
"""
ERASE = """
from portal.erasure import erase
for patient in Patient.objects.filter(record_number__in={names!r}):
    erase(patient.clinician, patient)
"""


@pytest.fixture(scope="module")
def logins(demo):
    """Two patients of our own with a short plan. They leave afterwards, so that their alerts do too."""
    names = ("guided", "watched")

    def in_the_demo(script):
        environment = clean_environment(STEADYBEAT_DATA_DIR=str(demo.data_dir))
        subprocess.run([*MANAGE, "shell", "-c", script], env=environment, check=True)

    in_the_demo(ENROL.format(email=demo.clinician["email"], logins=names))
    yield {name: {"email": f"{name}@example.org", "password": PASSWORD} for name in names}
    in_the_demo(ERASE.format(names=names))


def press(page, name):
    page.get_by_role("button", name=name).click()


def assert_usable(page):
    results = Axe().run(page)
    assert not results.violations_count, results.generate_report()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_scripted_strap_completes_a_session_through_an_offline_spell_and_a_reload(demo, logins, open_page):
    page = open_page(demo.url, logins["guided"], width=360)
    page.add_init_script(SCRIPTED_STRAP)
    page.clock.install()

    def exercise(seconds, bpm):
        page.evaluate(f"strapBpm = {bpm}")
        page.clock.run_for(1000 * seconds)

    page.goto("/exercise/")
    press(page, "No, I feel well")
    press(page, "Connect my strap")
    expect(page.locator("#setup")).to_contain_text("Your heart rate is 85")
    assert_usable(page)
    wait_until(
        lambda: page.evaluate("caches.match('/static/js/guide/controller-plan.js').then(Boolean)"), "the offline files"
    )
    press(page, "Start")
    expect(page.get_by_role("heading", name="Warm up")).to_be_visible(timeout=PATIENCE_MS)
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 2)
    exercise(55, 85)
    expect(page.locator("#pulse")).to_contain_text("In your range")

    page.context.set_offline(True)
    exercise(65, 105)
    expect(page.get_by_role("heading", name="Training")).to_be_visible()
    expect(page.locator("#sending")).to_contain_text("No connection")
    wait_until(lambda: page.evaluate(KEPT_ON_THE_PHONE) > 65, "the chunks to be stored")
    page.reload()
    expect(page.get_by_role("heading", name="Training")).to_be_visible()
    page.evaluate("strapBpm = 105")
    press(page, "Connect my strap")
    exercise(20, 105)
    exercise(1, 134)
    expect(page.get_by_role("alert").filter(has_text="Slow down now")).to_be_visible()
    expect(page.get_by_role("button", name="Stop: I feel unwell")).to_be_in_viewport()
    exercise(40, 105)
    page.context.set_offline(False)
    exercise(90, 85)
    expect(page.get_by_role("heading", name="Rest")).to_be_visible()
    exercise(126, 72)
    page.clock.resume()

    page.get_by_label("4: working").check()
    assert_usable(page)
    press(page, "Save my session")
    results = page.get_by_role("link", name="See my results")
    expect(results).to_be_visible(timeout=PATIENCE_MS)
    wait_until(lambda: page.evaluate(KEPT_ON_THE_PHONE) == 0, "the phone to forget the session")
    page.console_errors[:] = [error for error in page.console_errors if "net::ERR_" not in error]

    desk = open_page(demo.url, demo.clinician)
    address = results.get_attribute("href")
    wait_until(lambda: desk.goto(address) and desk.locator("#key-figures").count(), "the analysis")
    original = desk.locator("a", has_text="stream.json").get_attribute("href")
    chunks = json.loads(desk.request.get(original).body())["chunks"]
    times_s = [time_s for chunk in chunks for time_s, bpm in chunk["hr"] if bpm]
    assert times_s == sorted(set(times_s))
    assert len(times_s) >= 390
    assert [marker["text"] for chunk in chunks for marker in chunk.get("markers", ())] == ["0", "1", "2"]
    expect(desk.locator("#key-figures")).to_contain_text(re.compile(r"Training in range\s*(9\d|100)", re.I))


def test_a_clinician_watches_a_session_and_hears_of_its_symptoms_at_once(demo, logins, open_page):
    phone = open_page(demo.url, logins["watched"], width=360)
    phone.add_init_script("Object.defineProperty(navigator, 'bluetooth', { value: undefined })")
    phone.goto("/exercise/")
    press(phone, "No, I feel well")
    expect(phone.get_by_text("This browser cannot use Bluetooth")).to_be_visible()
    press(phone, "Use a simulated strap")
    press(phone, "Start")
    expect(phone.get_by_text("Simulated strap", exact=True)).to_be_visible(timeout=PATIENCE_MS)
    assert_usable(phone)

    desk = open_page(demo.url, demo.clinician)
    desk.get_by_role("link", name="Live", exact=True).click()
    tile = desk.locator(".tile", has_text="Watched Patient")
    expect(tile.locator("[data-part=bpm]")).to_have_text(re.compile(r"\d+"), timeout=PATIENCE_MS)
    expect(tile).to_contain_text("Range 70–95 bpm")
    assert_usable(desk)
    tile.get_by_role("link").click()
    expect(desk.locator("#ecg")).to_be_visible(timeout=PATIENCE_MS)
    expect(desk.locator("#steps [data-part=value]")).to_have_text(re.compile(r"[1-9]\d*"), timeout=PATIENCE_MS)
    expect(desk.locator("#attitude")).to_contain_text(re.compile(r"y [78]\d°"))
    assert_usable(desk)

    phone.context.set_offline(True)
    expect(desk.locator("#now")).to_contain_text("Last reading", timeout=PATIENCE_MS)
    expect(desk.locator("#now [data-part=bpm]")).to_have_text("–")
    phone.context.set_offline(False)
    press(phone, "Stop: I feel unwell")
    expect(phone.get_by_role("link", name=re.compile(r"Call \d+"))).to_be_in_viewport()
    phone.get_by_role("checkbox", name="Chest pain").check()
    expect(desk.locator("#now")).to_contain_text("Chest pain", timeout=PATIENCE_MS)
    press(phone, "I feel better")
    press(phone, "Save my session")
    expect(desk.get_by_role("link", name="Open its analysis")).to_be_visible(timeout=PATIENCE_MS)
    phone.console_errors[:] = [error for error in phone.console_errors if "net::ERR_" not in error]
