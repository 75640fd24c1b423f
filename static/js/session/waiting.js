// Shows the result of a session by itself, once there is one.

import { pageData } from "../http.js";
import { isUnfinished, untilFinished } from "./state.js";

const state = pageData("session-state");
const title = document.getElementById("progress-title");

if (isUnfinished(state)) {
  await untilFinished(state, ({ status }) => {
    if (title?.dataset[status]) title.textContent = title.dataset[status];
  });
  location.reload();
}
