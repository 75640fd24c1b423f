// On every other page of the patient's: sends what guided exercise left on the phone, and says so until it has gone.

import { forgetOthersPage, forgetPageOnLogOut, holdOutdatedPage } from "./offline-copy.js";
import { Outbox } from "./outbox.js";
import { isUnheard } from "./records.js";
import { Store, storeName } from "./store.js";

const RETRY_MS = 10_000;

const notice = document.getElementById("unsent");
const { patient, ...urls } = notice.dataset;
let retry = null;

/** Without the lock, the Exercise page is open in a tab that may be asleep. Symptoms are then sent all the same. */
async function deliver(hasLock) {
  const store = await Store.open(patient, hasLock);
  const outbox = new Outbox(store, urls);
  outbox.addEventListener("change", () => (notice.hidden = !store.records.some(isUnheard)));
  notice.hidden = !hasLock || !store.records.some(isUnheard);
  const allWent = await outbox.attempt();
  store.close();
  clearTimeout(retry);
  if (!allWent && outbox.failure.kind === "offline") retry = setTimeout(send, RETRY_MS);
}

function send() {
  if (!navigator.locks) return deliver(false);
  return navigator.locks.request(storeName(patient), { ifAvailable: true }, (lock) => deliver(Boolean(lock)));
}

addEventListener("online", send);
send();
forgetOthersPage(urls.page, patient).then(() => holdOutdatedPage(urls.page));
forgetPageOnLogOut(urls.logOut);
