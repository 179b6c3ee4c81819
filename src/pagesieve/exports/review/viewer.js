// One page: its labellings side by side, under one zoom. Names reach the document as text only.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const picture = (page, ending) => `${data.folder}/${page.key}.${ending}`;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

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
const FIRST_VIEWS = 4;
const CLASS_TITLES = { picture: "photo or graphic", unscored: "not scored" };

const hiddenClasses = new Set();
const hiddenViews = new Set();
const pointers = new Map();
let current = null;
// The magnification over fitting the page, and the point of the page, from 0 to 1, in the middle of each pane.
let zoom = 1;
let centre = [0.5, 0.5];

function showPage(page) {
  current = page;
  const notes = [...page.failures.map((failure) => `Failed: ${failure}`), ...(page.notes ?? [])];
  byId("name").textContent = byId("name").title = page.name;
  byId("notes").textContent = notes.join("\n");
  byId("notes").hidden = !notes.length;
  const chosen = page.views.filter((view) => !hiddenViews.has(view.name));
  const views = chosen.length ? chosen : page.views.slice(0, 1);
  byId("panes").replaceChildren(...views.map((view) => pane(page, view)));
  if (!byId("viewer").open) byId("viewer").showModal();
  arrange();
}

function pane(page, view) {
  const sheet = element("div", { className: "sheet" }, element("img", { src: picture(page, "jpg"), alt: page.name }));
  for (const name of view.classes) {
    const src = picture(page, `${page.views.indexOf(view)}-${name}.png`);
    sheet.append(element("img", { src, alt: "", className: `layer ${name}`, hidden: hiddenClasses.has(name) }));
  }
  const caption = element("figcaption", {}, element("strong", {}, view.name), element("span", {}, figuresOf(view)));
  return element("figure", {}, caption, element("div", { className: "window" }, sheet));
}

// Choose the number of columns that shows the page largest.
function arrange() {
  const panes = byId("panes");
  const count = panes.children.length;
  if (!count) return;
  const scale = (columns) =>
    Math.min(panes.clientWidth / columns / current.size[0], panes.clientHeight / Math.ceil(count / columns) / current.size[1]);
  let best = 1;
  for (let columns = 2; columns <= count; columns++) if (scale(columns) > scale(best)) best = columns;
  panes.style.gridTemplateColumns = `repeat(${best}, minmax(0, 1fr))`;
  move();
}

// Shift the page by pixels and magnify it about a point, which is given from the middle of a pane.
function move({ factor = 1, shift = [0, 0], about = [0, 0] } = {}) {
  const first = document.querySelector(".window");
  if (!first?.clientHeight) return;
  const room = [first.clientWidth, first.clientHeight];
  const fit = Math.min(room[0] / current.size[0], room[1] / current.size[1]);
  const before = zoom;
  zoom = Math.max(1, Math.min(zoom * factor, Math.max(ZOOM_STEP, MOST_SCREEN_PIXELS_PER_PIXEL / fit)));
  const size = current.size.map((side) => side * fit * zoom);
  centre = centre.map((value, axis) => {
    const moved = value + (about[axis] * (zoom / before - 1) - shift[axis]) / size[axis];
    const margin = Math.min(0.5, room[axis] / 2 / size[axis]);
    return Math.min(Math.max(moved, margin), 1 - margin);
  });
  const [left, top] = centre.map((value, axis) => room[axis] / 2 - value * size[axis]);
  for (const { style } of document.querySelectorAll(".sheet")) {
    style.cssText = `left: ${left}px; top: ${top}px; width: ${size[0]}px; height: ${size[1]}px`;
  }
}

function fromMiddle(target, x, y) {
  const box = target.closest(".window")?.getBoundingClientRect();
  return box ? [x - box.x - box.width / 2, y - box.y - box.height / 2] : [0, 0];
}

function drag(event) {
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
  const used = new Set(["text", "photo", "graphic", ...views.flatMap((view) => view.classes)]);
  for (const [name, colour] of Object.entries(data.colours).filter(([name]) => used.has(name))) {
    const swatch = element("span", { className: "swatch", style: `background: ${colour}` });
    if (!(name in CLASS_TITLES)) byId("legend").append(swatch.cloneNode(), `${name} `);
    const changed = () => {
      for (const layer of document.querySelectorAll(`.layer.${name}`)) layer.hidden = hiddenClasses.has(name);
    };
    toggle("classes", name, hiddenClasses, changed, swatch, CLASS_TITLES[name] ?? name);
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
  panes.ondblclick = (event) => magnify(event, zoom > 1 ? 1 / zoom : ZOOM_STEP ** 2);
  panes.onpointerdown = (event) => {
    if (event.button) return;
    event.target.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.clientX, event.clientY]);
  };
  panes.onpointermove = drag;
  // On the window, as turning the page removes the element that was pressed.
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, (event) => pointers.delete(event.pointerId));
  new ResizeObserver(arrange).observe(panes);
}
