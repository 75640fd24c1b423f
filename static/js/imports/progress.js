// Moves an import's bar, and shows its report once there is one.
import { pageData } from "../http.js";
import { isUnfinished, untilFinished } from "../session/state.js";

const state = pageData("import-state");
const words = document.getElementById("progress-words");

if (isUnfinished(state)) {
  await untilFinished(state, ({ status, percent }) => {
    document.getElementById("progress").value = percent;
    if (words.dataset[status]) words.textContent = words.dataset[status];
  });
  location.reload();
}
