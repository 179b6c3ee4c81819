// The keyboard. The table in the page's Help must list what is here.

const PAN_STEP = 80; // Pixels of the screen.
// The button that each key presses, where that button is in sight.
const KEYS = {
  ArrowLeft: ["previous"], ArrowRight: ["next"], PageUp: ["previous"], PageDown: ["next"],
  "+": ["in"], "=": ["in"], "-": ["out"], 0: ["fit"],
  c: ["correct"], 1: ["text"], 2: ["photo"], 3: ["graphic"],
  4: ["table"], 5: ["heading"], 6: ["caption"], 7: ["margin"], b: ["box"],
  Delete: ["delete"], Backspace: ["delete"], n: ["new", "next-spot"], p: ["previous-spot"],
};

// An arrow moves a page that overflows its pane that way. Say whether it does.
function panByKey(key) {
  const { room, fit } = roomForPage();
  const axis = ARROWS[key]?.findIndex(Boolean);
  if (!fit || axis === undefined || current.size[axis] * fit * zoom <= room[axis] + 1) return false;
  move({ shift: ARROWS[key].map((way) => -way * PAN_STEP) });
  return true;
}

// Say whether the key was ours.
function pressByKey(event) {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const isCommand = event.ctrlKey || event.metaKey;
  if (isCommand && key === "s" && sheets.length) {
    save();
    return true;
  }
  if (byId("help").open || event.altKey || event.target === byId("search")) return false;
  if (key === "?") {
    byId("help").showModal();
    return true;
  }
  if (!byId("viewer").open || (event.target === byId("opacity") && key in ARROWS)) return false;
  if ((canEdit() && editByKey(event)) || (!isCommand && panByKey(key))) return true;
  const button = !isCommand && KEYS[key]?.map(byId).find((each) => each.offsetParent);
  if (button) button.click();
  return Boolean(button);
}

function setUpKeys() {
  addEventListener("keydown", (event) => pressByKey(event) && event.preventDefault());
  for (const button of document.querySelectorAll(".helping")) button.onclick = () => byId("help").showModal();
}
