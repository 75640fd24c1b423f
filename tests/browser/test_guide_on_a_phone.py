import numpy as np
import pytest
from playwright.sync_api import expect

from accounts.models import Alert
from analytics import analyze
from prescriptions.safety import holds
from sessions.analysis.run import process
from sessions.models import Session
from sessions.recordings.originals import read_recording
from sessions.results.summary import summary_of
from tests.browser.phones import FIRST_RECORD, Phone, assert_usable, real_or_simulated_heart
from tests.factories import make_prescription
from tests.prescriptions.prescribing import enter
from tests.running import wait_until

pytestmark = [pytest.mark.browser, pytest.mark.slow]

# The stores and a record as the first release wrote them, with the chunk that it made after nine locked hours.
LEFT_BY_THE_FIRST_RELEASE = """async ([patient, startedMs]) => {
  const request = indexedDB.open(`steadybeat-guide-${patient}`);
  const database = await new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const transaction = database.transaction(["records", "chunks"], "readwrite");
  transaction.objectStore("records").put({
    id: "old", kind: "exercise", startedMs, originMs: startedMs, chunkCount: 2, timeS: 21, steps: 30, distanceM: 14,
    report: { symptoms: ["palpitations"] }, reported: '{"symptoms":[]}', simulated: false, placement: "pocket",
    setup: { kind: "exercise", plan: { stages: [{ seconds: 60 }] }, hasStrap: true }, ended: false,
    workout: { state: { part: "stages", sinceS: 0, timeS: 21, marked: 1, set: 0, heardS: 0 }, monitor: {} },
  });
  const values = [[0, 1, 0], ...Array(9 * 3600 * 25).fill(null)];
  const chunks = [{ hr: [[1, 80], [20, 82]] }, { acc: { start_s: 20, rate_hz: 25, unit: "g", values } }];
  chunks.forEach((chunk, number) => transaction.objectStore("chunks").put({ id: "old", number, chunk }));
  await new Promise((resolve) => (transaction.oncomplete = resolve));
}"""

COPY_IS_HELD = """async () => /<html[^>]* data-held/.test(await (await caches.match("/exercise/")).text())"""

# `window.event` is set only until the handler first awaits.
REFUSES_VOICE_AND_WAKE_LOCK = """() => {
  window.asked = [];
  speechSynthesis.speak = (words) => {
    asked.push(["speech", window.event?.type]);
    words.onerror({ error: "not-allowed" });
  };
  navigator.wakeLock.request = (kind) => (asked.push([kind, window.event?.type]), Promise.reject(new Error()));
}"""


@pytest.fixture(scope="module")
def heart():
    return real_or_simulated_heart()


@pytest.fixture
def phone_with(site, open_page, patient):
    def make(heart=None, stages=None, **plan):
        make_prescription(patient, stages, **plan)
        return Phone(open_page, site, patient, heart)

    return make


def analysed():
    process(Session.objects.get().pk)
    return Session.objects.get()


def test_an_h10s_beats_reach_the_clinician_through_an_offline_spell_and_a_reload(phone_with, heart):
    stages = [("warm_up", 0.5, 70, 120), ("training", 1.5, 95, 165), ("cool_down", 0.25, 70, 165)]
    phone = phone_with(heart, stages, ceiling_bpm=180)
    phone.press("No, I feel well")
    phone.press("Connect my strap")
    phone.wait(10)
    phone.says("Your ECG's signal is clear")
    phone.press("Start")
    phone.shows("Resting check")
    phone.wait(10)
    phone.shows("Warm up")
    began_s = phone.page.evaluate(FIRST_RECORD)["originMs"] / 1000 - phone.origin_s
    phone.wait(20)
    phone.go_offline()
    phone.wait(40)
    phone.says("No connection")
    wait_until(lambda: phone.kept() > 40, "the chunks to be stored")
    phone.page.reload()
    phone.shows("Training")
    phone.wait(0.5)
    phone.press("Connect my strap")
    phone.wait(20)
    phone.press("I felt something")
    phone.press("Racing or uneven heartbeat")
    phone.shows("Training")
    phone.says("has not reached your care team yet")
    phone.go_offline(False)
    phone.wait(185)
    phone.shows("How did it go?")
    assert phone.page.evaluate("strapCommands") == [[2, 0], [2, 2], [3, 0], [3, 2]]
    phone.press("Save my session")
    phone.sends_all()

    session = analysed()
    summary, found_s = summary_of(session), analyze(read_recording(session)).heart.beats_s
    beats_s = heart[1] - began_s
    beats_s = beats_s[(beats_s > 0) & (beats_s < session.duration_s)]
    share = np.mean([np.abs(found_s - beat_s).min() < 0.15 for beat_s in beats_s])
    print(f"{share:.2%} of {len(beats_s)} beats; {len(found_s)} marked")
    assert share >= 0.99
    assert summary.numbers["beat_count"] == pytest.approx(len(beats_s), rel=0.01)
    assert (summary.sources.heart_rate, session.placement) == ("ecg", "chest")
    assert summary.channels["ecg"] == pytest.approx(131, abs=0.05)
    assert session.steps == pytest.approx(110 * session.duration_s / 60, rel=0.03)
    assert all((summary.rhythm, summary.numbers["mean_respiration_rate"], session.mean_mets))
    assert [event.text for event in summary.events] == ["Racing or uneven heartbeat"]


def test_a_slow_heart_cannot_start_a_fall_stops_the_beat_and_the_servers_stop_is_obeyed(
    phone_with, heart, patient, clinician
):
    phone = phone_with(heart)
    phone.page.evaluate("window.strapBpm = 36")
    phone.press("No, I feel well")
    phone.press("Connect my strap")
    phone.wait(20)
    phone.press("Start")
    phone.shows("Please do not exercise now")
    wait_until(lambda: holds.exercise_advice(patient), "the clinic to hear of the rate")
    phone.page.evaluate("strapBpm = 88")
    phone.press("Measure again")
    phone.wait(18)
    phone.shows("Warm up")
    phone.wait(20)
    phone.page.evaluate("strapBpm = 45")
    phone.wait(6)
    phone.says("Your heart rate has dropped suddenly")
    expect(phone.page.get_by_role("button", name="carry on")).to_be_disabled()
    wait_until(Alert.objects.filter(reason__contains="sudden fall").exists, "the clinic to hear of the fall")
    holds.place_by_hand(clinician, patient, "Seen on the live view.")
    phone.wait(3)
    phone.shows("Stop now and sit down")
    phone.page.clock.resume()
    assert_usable(phone.page)


def test_with_no_strap_a_pocket_presses_nothing_and_a_stop_made_offline_is_sent_from_another_page(phone_with):
    phone = phone_with(stages=[("warm_up", 5, 70, 95), ("training", 15, 95, 115), ("cool_down", 5, 70, 100)])
    phone.go_offline()
    phone.page.reload()
    phone.press("No, I feel well")
    phone.page.select_option("#carried", "pocket")
    phone.says("the beat and all warnings stop")
    phone.press("Start")
    phone.shows("Warm up")
    phone.touch("#stop", 0.3)
    phone.says("Keep your finger on the button")
    phone.touch("#stop", 1.1)
    phone.shows("Stop now and sit down")
    phone.wait(4)
    phone.press("I pressed it by mistake")
    phone.lock(600)
    phone.press("Yes, I kept going")
    phone.wait(15)
    phone.touch("#stop", 2)
    phone.shows("Training")
    phone.touch("#cover button", slide_px=240)
    phone.touch("#stop", 1.1)
    phone.wait(5)
    phone.says("has not reached your care team yet")

    phone.page.goto("about:blank")
    phone.go_offline(False)
    assert not Alert.objects.exists()
    phone.page.goto("/")
    wait_until(Alert.objects.filter(urgency=Alert.Urgency.URGENT, reason__contains="stop button").exists, "the stop")
    wait_until(lambda: phone.kept() == 1, "the chunks")
    phone.page.goto("/exercise/")
    phone.press("I feel better")
    phone.press("Save my session")
    phone.sends_all()
    session = analysed()
    assert (session.self_reported_s, session.active_s) == (600, pytest.approx(630, abs=5))


@pytest.mark.parametrize("news", [None, "hold", "new plan", "lower ceiling"])
def test_the_offline_copy_starts_no_session_after_what_home_has_shown(phone_with, patient, news):
    phone = phone_with()
    if news == "hold":
        holds.place_by_hand(patient.clinician, patient, "Angina")
    elif news == "new plan":
        make_prescription(patient, days_per_week=2)
    elif news == "lower ceiling":
        enter(patient, ischaemic_bpm=120)
    phone.page.goto("/")
    wait_until(lambda: phone.page.evaluate(COPY_IS_HELD) == bool(news), "the copy to be marked")
    phone.go_offline()
    phone.page.goto("/exercise/")
    phone.says("You have no connection")
    expect(phone.page.get_by_role("button", name="No, I feel well")).to_have_count(0 if news else 1)


def test_a_session_left_by_the_first_release_is_sent(phone_with, patient):
    phone = phone_with()
    phone.page.evaluate(LEFT_BY_THE_FIRST_RELEASE, [str(patient.pk), 1000 * (phone.origin_s - 86400)])
    phone.page.reload()
    phone.shows("How did it go?")
    phone.press("Save my session")
    phone.sends_all()
    session = analysed()
    assert (session.status, session.symptoms, session.chunks.count()) == ("done", ["palpitations"], 2)


def test_speech_and_the_wake_lock_are_asked_for_inside_the_tap_and_a_refusal_is_shown(phone_with):
    phone = phone_with()
    phone.page.evaluate(REFUSES_VOICE_AND_WAKE_LOCK)
    phone.press("No, I feel well")
    phone.press("Start")
    phone.shows("Warm up")
    assert phone.page.evaluate("asked.slice(0, 2)") == [["speech", "submit"], ["screen", "submit"]]
    phone.says("This phone will not speak")
    phone.says("This phone will not keep its screen on")


def test_a_stop_is_heard_though_the_tab_is_closed_before_it_could_be_taken_back(phone_with):
    phone = phone_with()
    phone.press("No, I feel well")
    phone.press("Start")
    phone.shows("Warm up")
    phone.touch("#stop", 1.1)
    phone.shows("Stop now and sit down")
    phone.page.goto("about:blank")
    wait_until(Alert.objects.filter(urgency=Alert.Urgency.URGENT, reason__contains="stop button").exists, "the stop")
