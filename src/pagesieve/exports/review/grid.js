// All pages: filters, order and thumbnails. Only the rows in sight exist, however many pages there are.

const NARROWEST_CARD = 170;
const CARD_HEIGHT_PER_WIDTH = 1.25;
const CAPTION_HEIGHT = 56;
const GAP = 10;
const SPARE_ROWS = 2;
// The button that each key presses, where that button is in sight.
const KEYS = {
  ArrowLeft: ["previous"], ArrowRight: ["next"], PageUp: ["previous"], PageDown: ["next"],
  "+": ["in"], "=": ["in"], "-": ["out"], 0: ["fit"],
  c: ["correct"], 1: ["text"], 2: ["photo"], 3: ["graphic"],
  4: ["table"], 5: ["heading"], 6: ["caption"], 7: ["margin"], b: ["box"], a: ["accepted"],
  Delete: ["delete"], Backspace: ["delete"], n: ["new", "next-spot"], p: ["previous-spot"],
};
const STATUSES = {
  "": () => true,
  failed: (page) => page.failed,
  done: (page) => !page.failed,
  spoiled: (page) => page.harm >= SPOILED,
  corrected: correctedRegions,
};

const ORDERS = {
  confidence: (a, b) =>
    b.failed - a.failed || (b.harm ?? 0) - (a.harm ?? 0) || !a.key - !b.key || (a.confidence ?? 1) - (b.confidence ?? 1) || ORDERS.error(a, b),
  error: (a, b) => b.failed - a.failed || (b.error ?? 0) - (a.error ?? 0),
  size: (a, b) => b.bytes - a.bytes,
  name: () => 0,
};

// A page counts as uncertain, or wrong, as its first view; the thumbnail shows that one too.
const pages = data.pages.sort((a, b) => byName(a.name, b.name));
for (const [index, page] of pages.entries()) {
  const { confidence, error } = page.views[0] ?? {};
  const classes = new Set(page.views.flatMap((view) => view.classes ?? []));
  const bytes = page.views[1]?.pageBytes || page.views[1]?.bytes / page.pages || 0;
  Object.assign(page, { confidence, error, classes, bytes, failed: page.failures.length > 0, link: `#${index + 1}` });
}

const cards = new Map();
let listed = [];
let columns = 1;
let rowHeight = 1;

function filter() {
  const [search, wanted, status] = ["search", "class", "status"].map((id) => byId(id).value.toLowerCase());
  const fits = (page) =>
    page.name.toLowerCase().includes(search) &&
    STATUSES[status](page) &&
    (!wanted || (page.views.length > 0 && page.classes.has(wanted.replace("!", "")) !== wanted.startsWith("!")));
  listed = pages.filter(fits).sort(ORDERS[byId("order").value]);
  const failed = pages.filter((page) => page.failed).length;
  const share = listed.length < pages.length ? `${listed.length} of ` : "";
  byId("count").value = `${share}${counted(pages.length, "page")}${failed ? `, ${failed} failed` : ""}`;
  byId("empty").hidden = listed.length > 0;
  scrollTo(0, 0);
  redrawCards();
}

function cardFigures(page) {
  if (page.failed) return "failed";
  if (page.compared) return page.harm ? harmOf(page) : page.harm === 0 ? "no doubts" : "no findings logged";
  return correctedRegions(page) ? "corrected" : figuresOf(page) || page.views[0].classes.join(", ") || "no regions";
}

function card(page) {
  return element(
    "a",
    { className: page.failed || page.harm >= SPOILED ? "card failed" : "card", href: page.link, title: page.name },
    page.key
      ? element("img", { src: picture(page, "thumb.jpg"), alt: "" })
      : element("span", { className: "reason" }, page.failures.join(" ") || "Not drawn"),
    element("span", { className: "name" }, element("bdi", { dir: "ltr" }, page.name)),
    element("span", { className: "figures" }, cardFigures(page)),
    element("span", { className: "sizes" }, page.compared && page.views.length ? sizesOf(page) : ""),
  );
}

function redrawCards() {
  cards.clear();
  byId("grid").replaceChildren();
  fill();
}

function fill() {
  const grid = byId("grid");
  columns = Math.max(1, Math.floor((grid.clientWidth + GAP) / (NARROWEST_CARD + GAP)));
  rowHeight = Math.round((grid.clientWidth / columns) * CARD_HEIGHT_PER_WIDTH) + CAPTION_HEIGHT;
  const rows = Math.ceil(listed.length / columns);
  const first = Math.max(0, Math.min(rows, Math.floor((scrollY - grid.offsetTop) / rowHeight)) - SPARE_ROWS);
  const last = first + Math.ceil(innerHeight / rowHeight) + 2 * SPARE_ROWS + 1;
  grid.style.cssText = `height: ${rows * rowHeight}px; padding-top: ${first * rowHeight}px; gap: ${GAP}px;
    grid-auto-rows: ${rowHeight - GAP}px; grid-template-columns: repeat(${columns}, minmax(0, 1fr))`;

  // Cards that stay are left in place, so that they keep the keyboard's focus.
  const inSight = new Set(listed.slice(first * columns, last * columns));
  for (const [page, made] of cards) {
    if (inSight.has(page)) continue;
    made.remove();
    cards.delete(page);
  }
  let following = grid.firstChild;
  for (const page of inSight) {
    if (cards.has(page)) following = following.nextSibling;
    else cards.set(page, grid.insertBefore(card(page), following));
  }
}

// The address names the open page, so that it can be bookmarked and the back button closes it.
function followAddress() {
  const page = pages[Number(location.hash.slice(1)) - 1];
  if (page) openPage(page);
  else byId("viewer").close();
}

function openPage(page) {
  const place = listed.indexOf(page);
  byId("place").value = place < 0 ? "" : `${place + 1} / ${listed.length}`;
  byId("previous").disabled = place <= 0;
  byId("next").disabled = place === listed.length - 1;
  if (!byId("viewer").open) zoom = 1;
  showPage(page);
  if (document.activeElement.disabled) byId("panes").focus();
}

function turnTo(page) {
  location.replace(page.link);
  openPage(page);
}

function returnToGrid() {
  if (byId("viewer").open) return;
  if (location.hash) history.replaceState(null, "", location.href.split("#")[0]);
  if (!cards.has(current)) scrollTo(0, Math.floor(listed.indexOf(current) / columns) * rowHeight);
  redrawCards();
  cards.get(current)?.focus();
}

function pressByKey(event) {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const isCommand = event.ctrlKey || event.metaKey;
  if (isCommand && key === "s" && sheets.size) {
    save();
    return true;
  }
  if (!byId("viewer").open || event.altKey) return false;
  if (canEdit() && editByKey(event)) return true;
  const button = !isCommand && KEYS[key]?.map(byId).find((each) => each.offsetParent);
  if (button) button.click();
  return Boolean(button);
}

// Leave out the choices that no page of this report has a use for.
function trimControls() {
  const unless = (test, selector) => pages.some(test) || document.querySelectorAll(selector).forEach((each) => each.remove());
  unless((page) => page.error != null, "[value=error]");
  unless((page) => page.compared, "[value=size], [value=spoiled]");
  unless((page) => page.sheet, "[value=corrected]");
  byId("class").hidden = byId("legend").hidden = pages.every((page) => page.compared);
}

document.title = `${data.title} - pagesieve review`;
byId("title").textContent = data.title;
byId("summary").textContent = data.summary.join("\n").replaceAll(" -> ", " → ");
byId("summary").hidden = !data.summary.length;
byId("filters").oninput = filter;
byId("filters").onsubmit = (event) => event.preventDefault();
byId("previous").onclick = () => turnTo(listed[listed.indexOf(current) - 1]);
byId("next").onclick = () => turnTo(listed[listed.indexOf(current) + 1]);
byId("previous-spot").onclick = () => nextSpot(-1);
byId("next-spot").onclick = () => nextSpot(1);
byId("close").onclick = () => byId("viewer").close();
byId("viewer").onclose = returnToGrid;
addEventListener("scroll", fill);
addEventListener("resize", fill);
addEventListener("hashchange", () => (byId("viewer").open && location.hash === current.link) || followAddress());
addEventListener("keydown", (event) => pressByKey(event) && event.preventDefault());
trimControls();
setUpViewer();
setUpEditor();
setUpCorrections(() => (byId("viewer").open ? showPage(current) : redrawCards()));
filter();
followAddress();
