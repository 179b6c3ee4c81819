// All pages: filters, order and thumbnails. Only the rows in sight exist, however many pages there are.

const NARROWEST_CARD = 170;
const CARD_HEIGHT_PER_WIDTH = 1.25;
const CAPTION_HEIGHT = 44;
const GAP = 10;
const SPARE_ROWS = 2;
const KEYS = { ArrowLeft: "previous", ArrowRight: "next", "+": "in", "=": "in", "-": "out", 0: "fit" };

const byName = new Intl.Collator(undefined, { numeric: true }).compare;
const ORDERS = {
  confidence: (a, b) => b.failed - a.failed || (a.confidence ?? 1) - (b.confidence ?? 1) || ORDERS.error(a, b),
  error: (a, b) => b.failed - a.failed || (b.error ?? 0) - (a.error ?? 0),
  name: () => 0,
};

// A page counts as uncertain, or wrong, as its first view; the thumbnail shows that one too.
const pages = data.pages.sort((a, b) => byName(a.name, b.name));
for (const [index, page] of pages.entries()) {
  const { confidence, error } = page.views[0] ?? {};
  const classes = new Set(page.views.flatMap((view) => view.classes));
  Object.assign(page, { confidence, error, classes, failed: page.failures.length > 0, link: `#${index + 1}` });
}

const cards = new Map();
let listed = [];
let columns = 1;
let rowHeight = 1;

function filter() {
  const [search, wanted, status] = ["search", "class", "status"].map((id) => byId(id).value.toLowerCase());
  const fits = (page) =>
    page.name.toLowerCase().includes(search) &&
    (!status || page.failed === (status === "failed")) &&
    (!wanted || (page.views.length > 0 && page.classes.has(wanted.replace("!", "")) !== wanted.startsWith("!")));
  listed = pages.filter(fits).sort(ORDERS[byId("order").value]);
  const failed = pages.filter((page) => page.failed).length;
  const share = listed.length < pages.length ? `${listed.length} of ` : "";
  byId("count").value = `${share}${pages.length} page${pages.length === 1 ? "" : "s"}${failed ? `, ${failed} failed` : ""}`;
  byId("empty").hidden = listed.length > 0;
  cards.clear();
  byId("grid").replaceChildren();
  scrollTo(0, 0);
  fill();
}

function card(page) {
  return element(
    "a",
    { className: page.failed ? "card failed" : "card", href: page.link, title: page.name },
    page.key
      ? element("img", { src: picture(page, "thumb.jpg"), alt: "" })
      : element("span", { className: "reason" }, page.failures.join(" ")),
    element("span", { className: "name" }, element("bdi", { dir: "ltr" }, page.name)),
    element("span", { className: "figures" }, page.failed ? "failed" : figuresOf(page) || page.views[0].classes.join(", ") || "no regions"),
  );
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

function turn(step) {
  const page = listed[listed.indexOf(current) + step];
  location.replace(page.link);
  openPage(page);
}

function returnToGrid() {
  if (byId("viewer").open) return;
  if (location.hash) history.replaceState(null, "", location.href.split("#")[0]);
  if (!cards.has(current)) scrollTo(0, Math.floor(listed.indexOf(current) / columns) * rowHeight);
  fill();
  cards.get(current)?.focus();
}

document.title = `${data.title} - pagesieve review`;
byId("title").textContent = data.title;
if (pages.every((page) => page.error == null)) document.querySelector("#order [value=error]").remove();
byId("filters").oninput = filter;
byId("filters").onsubmit = (event) => event.preventDefault();
byId("previous").onclick = () => turn(-1);
byId("next").onclick = () => turn(1);
byId("close").onclick = () => byId("viewer").close();
byId("viewer").onclose = returnToGrid;
addEventListener("scroll", fill);
addEventListener("resize", fill);
addEventListener("hashchange", () => (byId("viewer").open && location.hash === current.link) || followAddress());
addEventListener("keydown", (event) => {
  if (!byId("viewer").open || !(event.key in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  byId(KEYS[event.key]).click();
});
setUpViewer();
filter();
followAddress();
