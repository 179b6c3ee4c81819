// One page: its labellings or versions side by side, under one zoom. Names reach the document as text only.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const picture = (page, ending) => `${data.folder}/${page.key}.${ending}`;
const byName = new Intl.Collator(undefined, { numeric: true }).compare;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const swatch = (name) => element("span", { className: "swatch", style: `background: ${data.colours[name]}` });
// These two take a box in fractions of the page.
const middleOf = ([left, top, right, bottom]) => [(left + right) / 2, (top + bottom) / 2];
const placed = ([left, top, right, bottom]) =>
  `left: ${100 * left}%; top: ${100 * top}%; width: ${100 * (right - left)}%; height: ${100 * (bottom - top)}%`;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    if (groups.has(keyOf(item))) groups.get(keyOf(item)).push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

// A button that is disabled while it has the focus would swallow all keys.
const keepFocus = () => document.activeElement.disabled && byId("panes").focus();

function figuresOf({ confidence, error }) {
  const parts = [];
  if (error != null) parts.push(`${error.toFixed(1)}% error`);
  // A method without probabilities reports 1, which says nothing.
  if (confidence != null && confidence < 1) parts.push(`${(100 * confidence).toFixed(error == null ? 1 : 0)}% sure`);
  return parts.join(", ");
}

const ZOOM_STEP = 1.5;
const MOST_SCREEN_PIXELS_PER_PIXEL = 8;
const WHEEL_PIXELS_PER_DOUBLING = 300;
const WHEEL_PIXELS_PER_LINE = 30;
// From here on pixels are shown as squares, since smoothing would hide damage.
const LEAST_UNSMOOTHED_SCALE = 1.99;
const FIRST_VIEWS = 4;
const CLASS_TITLES = { picture: "photo or graphic", unscored: "not scored" };

const hiddenClasses = new Set();
const hiddenViews = new Set();
const pointers = new Map();
let current = null;
// The magnification over fitting the page, and the point of the page, from 0 to 1, in the middle of each pane.
let zoom = 1;
let centre = [0.5, 0.5];

function notesOf(page) {
  const isLeftOut = page.sheet && !recordOf(page) && hasOutdated(page);
  return [
    ...page.failures.map((failure) => `Failed: ${failure}`),
    ...(page.compared ? comparedNotes(page) : []),
    ...(page.notes ?? []),
    ...(isLeftOut ? ["This page has changed since you corrected it, so those corrections are left out."] : []),
  ];
}

function showPage(page) {
  current = page;
  [selected, gesture] = [-1, null];
  const isCorrecting = isEditing && Boolean(page.sheet);
  byId("name").textContent = byId("name").title = page.name;
  byId("notes").textContent = notesOf(page).join("\n");
  byId("notes").hidden = !byId("notes").textContent;
  byId("viewer").className = page.compared ? "compared" : isCorrecting ? "correcting" : "";
  byId("correct").hidden = !page.sheet;
  byId("correct").ariaPressed = isCorrecting;
  const chosen = page.views.filter((view) => !hiddenViews.has(view.name));
  const views = isCorrecting ? [] : chosen.length ? chosen : page.views.slice(0, 1);
  byId("panes").replaceChildren(...views.map((view) => (page.compared ? comparedPane : labelledPane)(page, view)));
  if (isCorrecting || (page.sheet && !isApplied(page))) byId("panes").append(correctionsPane(page));
  showRegions();
  listSpots(page);
  if (!byId("viewer").open) byId("viewer").showModal();
  arrange();
}

function paneOf(parts, ...caption) {
  const sheet = parts ? [element("div", { className: "window" }, element("div", { className: "sheet" }, ...parts))] : [];
  return element("figure", {}, element("figcaption", {}, ...caption), ...sheet);
}

function labelledPane(page, view) {
  const layers = view.classes.map((name) => {
    const src = picture(page, `${page.views.indexOf(view)}-${name}.png`);
    return element("img", { src, alt: "", className: `layer ${name}`, hidden: hiddenClasses.has(name) });
  });
  const parts = [element("img", { src: picture(page, "jpg"), alt: page.name }), ...layers];
  return paneOf(parts, element("strong", {}, view.name), element("span", {}, figuresOf(view)));
}

// Choose the number of columns that shows the page largest.
function arrange() {
  const panes = byId("panes");
  const count = panes.children.length;
  if (!current?.size || !count) return;
  const scale = (columns) =>
    Math.min(panes.clientWidth / columns / current.size[0], panes.clientHeight / Math.ceil(count / columns) / current.size[1]);
  let best = 1;
  for (let columns = 2; columns <= count; columns++) if (scale(columns) > scale(best)) best = columns;
  panes.style.gridTemplateColumns = `repeat(${best}, minmax(0, 1fr))`;
  move();
}

// A pane's width and height, and the scale at which the page fits it.
function roomForPage() {
  const { clientWidth = 0, clientHeight = 0 } = document.querySelector(".window") ?? {};
  return { room: [clientWidth, clientHeight], fit: clientHeight && Math.min(clientWidth / current.size[0], clientHeight / current.size[1]) };
}

function bringIntoSight(box) {
  const { room, fit } = roomForPage();
  const reach = room.map((side, axis) => side / 2 / (current.size[axis] * fit * zoom));
  if (box.some((edge, index) => Math.abs(edge - centre[index % 2]) > reach[index % 2])) centre = middleOf(box);
  move();
}

// Shift the page by pixels and magnify it about a point, which is given from the middle of a pane.
function move({ factor = 1, shift = [0, 0], about = [0, 0] } = {}) {
  const { room, fit } = roomForPage();
  if (!fit) return;
  const before = zoom;
  zoom = Math.max(1, Math.min(zoom * factor, Math.max(ZOOM_STEP, MOST_SCREEN_PIXELS_PER_PIXEL / fit)));
  const size = current.size.map((side) => side * fit * zoom);
  centre = centre.map((value, axis) => {
    const moved = value + (about[axis] * (zoom / before - 1) - shift[axis]) / size[axis];
    const margin = Math.min(0.5, room[axis] / 2 / size[axis]);
    return Math.min(Math.max(moved, margin), 1 - margin);
  });
  const [left, top] = centre.map((value, axis) => Math.round(room[axis] / 2 - value * size[axis]));
  byId("panes").classList.toggle("unsmoothed", Boolean(current.compared) && fit * zoom >= LEAST_UNSMOOTHED_SCALE);
  for (const { style } of document.querySelectorAll(".sheet")) {
    style.cssText = `left: ${left}px; top: ${top}px; width: ${size[0]}px; height: ${size[1]}px`;
  }
}

function fromMiddle(target, x, y) {
  const box = (target.closest(".window") ?? document.querySelector(".window"))?.getBoundingClientRect();
  return box ? [x - box.x - box.width / 2, y - box.y - box.height / 2] : [0, 0];
}

function drag(event) {
  if (gesture?.pointer === event.pointerId) return continueGesture(event);
  const before = pointers.get(event.pointerId);
  if (!before) return;
  const now = [event.clientX, event.clientY];
  pointers.set(event.pointerId, now);
  const shift = now.map((value, axis) => (value - before[axis]) / pointers.size);
  const other = [...pointers.values()].find((point) => point !== now);
  if (!other) return move({ shift });
  const span = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
  const about = fromMiddle(event.target, (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
  move({ shift, about, factor: span(now) / span(before) });
}

function toggle(group, name, hidden, changed, ...label) {
  const box = element("input", { type: "checkbox", name, checked: !hidden.has(name) });
  box.onchange = () => {
    hidden[box.checked ? "delete" : "add"](name);
    changed();
  };
  byId(group).append(element("label", {}, box, ...label));
}

function setUpViewer() {
  const views = data.pages.flatMap((page) => page.views);
  const used = new Set(["text", "photo", "graphic", ...views.flatMap((view) => view.classes ?? [])]);
  for (const name of Object.keys(data.colours).filter((name) => used.has(name))) {
    if (!(name in CLASS_TITLES)) byId("legend").append(swatch(name), `${name} `);
    const changed = () => {
      for (const layer of document.querySelectorAll(`.layer.${name}`)) layer.toggleAttribute("hidden", hiddenClasses.has(name));
    };
    toggle("classes", name, hiddenClasses, changed, swatch(name), CLASS_TITLES[name] ?? name);
  }
  // The last view is the truth, if there is one.
  const names = [...new Set(views.map((view) => view.name))];
  for (const name of names.slice(FIRST_VIEWS - 1, -1)) hiddenViews.add(name);
  for (const name of names) toggle("views", name, hiddenViews, () => showPage(current), name);
  byId("views").hidden = names.length < 2;

  const opacity = byId("opacity");
  opacity.oninput = () => byId("viewer").style.setProperty("--opacity", opacity.value / 100);
  opacity.oninput();
  byId("in").onclick = () => move({ factor: ZOOM_STEP });
  byId("out").onclick = () => move({ factor: 1 / ZOOM_STEP });
  byId("fit").onclick = () => move({ factor: 1 / zoom });

  const panes = byId("panes");
  const magnify = (event, factor) => move({ factor, about: fromMiddle(event.target, event.clientX, event.clientY) });
  panes.onwheel = (event) => {
    event.preventDefault();
    magnify(event, 2 ** ((-event.deltaY * (event.deltaMode ? WHEEL_PIXELS_PER_LINE : 1)) / WHEEL_PIXELS_PER_DOUBLING));
  };
  panes.ondblclick = (event) => canEdit() || magnify(event, zoom > 1 ? 1 / zoom : ZOOM_STEP ** 2);
  panes.onpointerdown = (event) => {
    if (event.button > 1 || event.target.closest("a") || startGesture(event)) return;
    (canEdit() ? panes : event.target).setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.clientX, event.clientY]);
  };
  panes.onpointermove = drag;
  // On the window, as turning the page removes the element that was pressed.
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, ({ pointerId }) => (gesture?.pointer === pointerId ? endGesture(type === "pointerup") : pointers.delete(pointerId)));
  }
  new ResizeObserver(arrange).observe(panes);
}
