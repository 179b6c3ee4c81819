// All pages: filters, order and thumbnails. Only the rows in sight exist, however many pages there are.

const NARROWEST_CARD = 170;
const CARD_HEIGHT_PER_WIDTH = 1.25;
const CAPTION_HEIGHT = 56;
const GAP = 10;
const SPARE_ROWS = 2;
const STATUSES = {
  "": () => true,
  failed: (page) => page.failed,
  done: (page) => !page.failed,
  unchecked: (page) => page.unchecked,
  spoiled: (page) => page.views.some((view) => view.harm >= SPOILED),
  corrected: correctedRegions,
};

const ORDERS = {
  confidence: (a, b) =>
    b.failed - a.failed ||
    b.unchecked - a.unchecked ||
    b.harm - a.harm ||
    b.uncoded - a.uncoded ||
    !a.key - !b.key ||
    (a.confidence ?? 1) - (b.confidence ?? 1) ||
    ORDERS.error(a, b),
  error: (a, b) => b.failed - a.failed || (b.error ?? 0) - (a.error ?? 0),
  size: (a, b) => b.bytes - a.bytes,
  name: () => 0,
};

// A card's figures and place all come from one view: the worst result of compression, or else the first.
const pages = data.pages.sort((a, b) => byName(a.name, b.name));
for (const page of pages) {
  const view = (page.lead = page.views[page.worst ?? 0] ?? {});
  const { confidence, error, harm = 0 } = view;
  const classes = new Set(page.views.flatMap((each) => each.classes ?? []));
  const bytes = view.pageBytes || view.after / view.pages?.[0] || 0;
  const [failed, unchecked, uncoded] = [page.failures.length, view.unchecked, view.uncoded].map(Boolean);
  Object.assign(page, { confidence, error, harm, classes, bytes, failed, unchecked, uncoded });
}
giveLinks(pages);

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
  const troubles = Object.entries({ failed: "failed", unchecked: "not checked" }).map(([status, words]) => {
    const count = pages.filter(STATUSES[status]).length;
    return count ? `, ${count} ${words}` : "";
  });
  const share = listed.length < pages.length ? `${listed.length} of ` : "";
  byId("count").value = `${share}${counted(pages.length, "page")}${troubles.join("")}`;
  byId("empty").hidden = listed.length > 0;
  scrollTo(0, 0);
  redrawCards();
}

function cardFigures(page) {
  if (page.failed) return "failed";
  if (page.compared) return verdictOf(page.lead);
  if (correctedRegions(page)) return "corrected";
  return isApplied(page) ? figuresOf(page) || page.lead.classes.join(", ") || "no regions" : "correction withdrawn";
}

function card(page) {
  const isAlarming = page.failed || page.unchecked || page.harm >= SPOILED;
  const reason = page.failures.join(" ") || page.lead.unchecked || page.lead.uncoded || (page.key ? "" : "Not drawn");
  const face = [
    page.key && element("img", { src: picture(page, "thumb.jpg"), alt: "" }),
    reason && element("span", { className: "reason" }, reason),
    page.compared && page.views.length > 2 && element("span", { className: "run" }, page.lead.name),
  ];
  return element(
    "a",
    { className: isAlarming ? "card failed" : "card", href: page.link, title: page.name },
    element("span", { className: "face" }, ...face.filter(Boolean)),
    element("span", { className: "name" }, element("bdi", { dir: "ltr" }, page.name)),
    element("span", { className: "figures" }, cardFigures(page)),
    element("span", { className: "sizes" }, page.worst ? briefSizesOf(page.lead) : ""),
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

function returnToGrid() {
  if (!cards.has(current)) scrollTo(0, Math.floor(listed.indexOf(current) / columns) * rowHeight);
  redrawCards();
  cards.get(current)?.focus();
}

// Leave out the choices and explanations that no page of this report has a use for.
function trimControls() {
  const unless = (test, selector) => pages.some(test) || document.querySelectorAll(selector).forEach((each) => each.remove());
  unless((page) => page.error != null, "[value=error]");
  unless((page) => page.compared, "[value=size], [value=spoiled], [value=unchecked], .of-compression");
  unless((page) => !page.compared, ".of-labels");
  unless((page) => page.sheet, "[value=corrected], .of-corrections");
  byId("class").hidden = byId("legend").hidden = pages.every((page) => page.compared);
}

document.title = `${data.title} - pagesieve review`;
byId("title").textContent = data.title;
byId("summary").textContent = data.summary.join("\n").replaceAll(" -> ", " → ");
byId("summary").hidden = !data.summary.length;
byId("filters").oninput = filter;
byId("filters").onsubmit = (event) => event.preventDefault();
addEventListener("scroll", fill);
addEventListener("resize", fill);
trimControls();
setUpViewer();
setUpTour();
setUpEditor();
setUpAddress();
setUpKeys();
const showCorrections = () => (byId("viewer").open ? showPage(current) : redrawCards());
setUpKeeping(showCorrections);
setUpFiling(showCorrections);
filter();
followAddress();
