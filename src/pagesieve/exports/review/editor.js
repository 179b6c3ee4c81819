// Correcting one page's regions. Lists of regions are never changed in place, so undoing is keeping them.

// These three are in pixels of the screen.
const LEAST_DRAG = 4;
const KEY_STEP = 4;
const NEW_SIDE = 120;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
// The edges that each handle moves, as places in [left, top, right, bottom].
const HANDLES = { nw: [0, 1], n: [1], ne: [2, 1], e: [2], se: [2, 3], s: [3], sw: [0, 3], w: [0] };

// Each page's script puts the method's regions here.
globalThis.foundRegions = new Map();
const histories = new Map();
let isEditing = false;
let selected = -1;
// A region that is selected only because it was just made is not relabelled by choosing the next one's class.
let isJustMade = false;
let brush = LABELS[0];
let gesture = null;
let isSpaceDown = false;

const regionsNow = () => gesture?.regions ?? correctedRegions(current) ?? foundRegions.get(current.key);
const canEdit = () => isEditing && Boolean(current?.sheet && regionsNow());
const sidesNow = () => [current.sheet.width, current.sheet.height];
// They differ by axis on a fax.
const pixelsPerScreenPixel = (axis) => sidesNow()[axis] / byId("regions").getBoundingClientRect()[axis ? "height" : "width"];
const classIsForSelected = () => selected >= 0 && !isJustMade;
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const rectangle = ([left, top, right, bottom]) => [[left, top], [right, top], [right, bottom], [left, bottom]];
const following = (polygon, index) => polygon[(index + 1) % polygon.length];
const areaOf = (polygon) =>
  Math.abs(polygon.reduce((sum, [x, y], index) => sum + x * following(polygon, index)[1] - y * following(polygon, index)[0], 0)) / 2;

function boxOf(polygon) {
  return [Math.min, Math.max].flatMap((extreme) => [0, 1].map((axis) => extreme(...polygon.map((corner) => corner[axis]))));
}

// Stretch an outline to a box, and drop the corners that rounding has put in a line.
function stretched(polygon, box) {
  const from = boxOf(polygon);
  const scale = (axis) => (box[axis + 2] - box[axis]) / (from[axis + 2] - from[axis]);
  const corners = polygon.map((corner) => corner.map((value, axis) => Math.round(box[axis] + (value - from[axis]) * scale(axis))));
  const isIdle = ([x, y], index) => {
    const [[x0, y0], [x1, y1]] = [corners.at(index - 1), following(corners, index)];
    return (x - x0) * (y1 - y0) === (y - y0) * (x1 - x0);
  };
  for (let idle; (idle = corners.findIndex(isIdle)) >= 0; ) corners.splice(idle, 1);
  return corners.length > 2 ? corners : rectangle(box);
}

// Move some edges of a region, or all of it. It stays on the page, and at least a pixel wide.
function reshaped(region, edges, shift) {
  const [box, sides] = [boxOf(region.polygon), sidesNow()];
  const moved = box.map((value, edge) => {
    const axis = edge % 2;
    if (!edges) return value + clamp(shift[axis], -box[axis], sides[axis] - box[axis + 2]);
    if (!edges.includes(edge)) return value;
    return edge < 2 ? clamp(value + shift[axis], 0, box[edge + 2] - 1) : clamp(value + shift[axis], box[axis] + 1, sides[axis]);
  });
  return { ...region, polygon: stretched(region.polygon, moved) };
}

// After a reload, or a change from elsewhere, the one step back is to the regions that were displaced.
function historyNow() {
  const { time, displaced } = recordOf(current) ?? {};
  if (!histories.has(current) || histories.get(current).time !== time) {
    histories.set(current, { done: displaced ? [{ regions: displaced, selected: -1 }] : [], undone: [], time });
  }
  return histories.get(current);
}

function commit(history, regions, selection) {
  setCorrection(current.sheet, regions);
  history.time = recordOf(current).time;
  selected = selection;
  showRegions();
}

// Changes of one `run`, such as those of a key held down, are undone together.
function change(regions, selection, run) {
  const history = historyNow();
  if (!run || history.run !== run) history.done.push({ regions: correctedRegions(current), selected });
  commit(Object.assign(history, { undone: [], run }), regions, selection);
}

function changeSelected(changed, run) {
  if (selected >= 0) change(regionsNow().with(selected, changed(regionsNow()[selected])), selected, run);
}

function travel(from, to) {
  const history = historyNow();
  const state = history[from].pop();
  history[to].push({ regions: correctedRegions(current), selected });
  history.run = null;
  commit(history, state.regions, state.selected);
}

function select(index) {
  [selected, isJustMade] = [index, false];
  showRegions();
}

function chooseClass(label) {
  brush = label;
  if (!classIsForSelected()) select(-1);
  else if (regionsNow()[selected].label !== label) changeSelected(({ polygon }) => ({ label, polygon }));
}

// Unlike the tick, this never takes corrections away.
function accept() {
  if (correctedRegions(current)) showNotice("This page counts as corrected already. To give it back to the method, untick Corrected.");
  else change(regionsNow(), -1);
}

function showNotice(text) {
  Object.assign(byId("notice"), { textContent: text, hidden: !text });
}

function withdrawalNotice() {
  if (correctedRegions(current)) return "";
  const canUndo = historyNow().done.at(-1)?.regions;
  return [
    canUndo ? "This page's corrections are withdrawn. Undo (Ctrl+Z) brings them back, even after a reload." : "",
    current.lacksFound ? "The method's regions are not known here; they return when you save and run segment again." : "",
  ].join(" ").trim();
}

// Only text has a role. Giving a region the role that it has takes it away.
function toggleRole(chosen) {
  changeSelected(({ polygon, role }) => ({ label: "text", polygon, ...(role !== chosen && { role: chosen }) }));
}

function addInTheMiddle() {
  const reach = (axis) => Math.ceil((NEW_SIDE / 2) * pixelsPerScreenPixel(axis));
  const box = [-1, 1].flatMap((way) => sidesNow().map((side, axis) => clamp(Math.round(centre[axis] * side) + way * reach(axis), 0, side)));
  isJustMade = true;
  change([...regionsNow(), { label: brush, polygon: rectangle(box) }], regionsNow().length);
}

function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

// The pane of the corrections, which is the only one while they are being made.
function correctionsPane(page) {
  if (!foundRegions.has(page.key)) {
    const script = element("script", { src: picture(page, "js"), onload: () => page === current && showRegions() });
    script.onerror = () => (byId("selection").value = "The regions are missing; make the report again.");
    document.head.append(script);
  }
  const drawing = shape("svg", { id: "regions", viewBox: `0 0 ${page.sheet.width} ${page.sheet.height}`, preserveAspectRatio: "none" });
  const parts = [element("img", { src: picture(page, "jpg"), alt: page.name }), drawing, element("div", { id: "frame", hidden: true })];
  for (const name of Object.keys(HANDLES)) parts[2].append(element("div", { className: "handle", id: name }));
  const name = correctedRegions(page) ? "your corrections" : "the method's regions";
  return paneOf(parts, element("strong", {}, name), element("span", {}, "not applied yet"));
}

function showRegions() {
  const regions = (current.sheet && regionsNow()) || [];
  if (selected >= regions.length) selected = -1;
  const region = regions[selected];
  // Where regions overlap the smaller counts, so it lies on top.
  const largestFirst = regions.map(({ polygon }, index) => [areaOf(polygon), index]).sort((a, b) => b[0] - a[0]);
  byId("regions")?.replaceChildren(
    ...largestFirst.map(([, index]) => {
      const { label, polygon, role } = regions[index];
      const style = `color: ${data.colours[role ?? label]}`;
      const made = shape("polygon", { points: polygon.join(" "), class: `layer ${label}`, style, "data-index": index });
      if (role) made.append(Object.assign(shape("title", {}), { textContent: role }));
      made.classList.toggle("selected", index === selected);
      made.toggleAttribute("hidden", hiddenClasses.has(label) && index !== selected);
      return made;
    }),
  );
  if (!isEditing || !current.sheet) return;

  byId("frame").hidden = !region;
  byId("selection").value = counted(regions.length, "region");
  if (region) {
    const [left, top, right, bottom] = boxOf(region.polygon);
    const box = fractionsOf(region);
    const [x, y] = middleOf(box);
    byId("frame").style.cssText = `left: ${100 * x}%; top: ${100 * y}%; width: ${100 * (box[2] - box[0])}%; height: ${100 * (box[3] - box[1])}%`;
    byId("selection").value = `${region.role ?? region.label}, ${selected + 1} of ${regions.length}: ${right - left} × ${bottom - top} at ${left}, ${top}`;
  }
  byId("class-of").value = classIsForSelected() ? "Selected region" : "Next region";
  for (const label of LABELS) byId(label).ariaPressed = label === (classIsForSelected() ? region.label : brush);
  for (const role of ROLES) Object.assign(byId(role), { ariaPressed: role === region?.role, disabled: !region });
  byId("delete").disabled = byId("box").disabled = !region;
  byId("undo").disabled = !historyNow().done.length;
  byId("redo").disabled = !historyNow().undone.length;
  byId("accepted").checked = Boolean(correctedRegions(current));
  showNotice(withdrawalNotice());
}

const fractionsOf = (region) => boxOf(region.polygon).map((edge, index) => edge / sidesNow()[index % 2]);

function cornerAt(event) {
  const { x, y, width, height } = byId("regions").getBoundingClientRect();
  const fractions = [(event.clientX - x) / width, (event.clientY - y) / height];
  return fractions.map((fraction, axis) => Math.round(clamp(fraction, 0, 1) * sidesNow()[axis]));
}

// Say whether the press is the editor's. Space, another button or a second finger moves the page.
function startGesture(event) {
  if (gesture) {
    pointers.set(gesture.pointer, gesture.screen);
    endGesture();
    return false;
  }
  if (!canEdit() || event.button || isSpaceDown || pointers.size) return false;
  const { pointerId: pointer, clientX, clientY, target } = event;
  const hit = Number(target.dataset.index ?? -1);
  gesture = { pointer, hit, edges: HANDLES[target.id], screen: [clientX, clientY], start: cornerAt(event), before: regionsNow() };
  byId("panes").setPointerCapture(pointer);
  return true;
}

function continueGesture(event) {
  const { screen, start, before, edges, hit } = gesture;
  if (!gesture.regions && Math.hypot(event.clientX - screen[0], event.clientY - screen[1]) < LEAST_DRAG) return;
  const end = cornerAt(event);
  gesture.isDrawing ??= !edges && (hit < 0 || hit !== selected);
  if (gesture.isDrawing) {
    const polygon = rectangle(boxOf([start, end]));
    gesture.regions = areaOf(polygon) ? [...before, { label: brush, polygon }] : before;
    [selected, isJustMade] = [before.length, true];
  } else {
    gesture.regions = before.with(selected, reshaped(before[selected], edges, [end[0] - start[0], end[1] - start[1]]));
  }
  showRegions();
}

function endGesture(isMeant = false) {
  const { regions, before, hit, edges } = gesture;
  gesture = null;
  if (isMeant && regions && regions !== before) change(regions, selected);
  else if (isMeant && !edges) select(hit);
  else showRegions();
}

// Say whether the key was the editor's.
function editByKey(event) {
  const { key, shiftKey } = event;
  if (key === "Escape" && (gesture || selected >= 0)) {
    if (gesture) endGesture();
    else select(-1);
  } else if (gesture) {
    return true;
  } else if (event.ctrlKey || event.metaKey) {
    const button = { z: shiftKey ? "redo" : "undo", y: "redo" }[key.toLowerCase()];
    if (!button) return false;
    byId(button).click();
  } else if (key.toLowerCase() === "a") {
    accept();
  } else if (key in ARROWS && selected >= 0) {
    const shift = ARROWS[key].map((way, axis) => way * Math.max(1, Math.round(KEY_STEP * pixelsPerScreenPixel(axis))));
    changeSelected((region) => reshaped(region, shiftKey ? HANDLES.se : null, shift), `${selected} ${shiftKey}`);
  } else if (event.target !== byId("panes")) {
    return false;
  } else if (key === " ") {
    isSpaceDown = true;
  } else if (key === "Tab") {
    // Past either end, Tab leaves the page as it would any other control.
    const next = selected + (shiftKey ? -1 : 1);
    select(regionsNow()[next] ? next : -1);
    if (selected < 0) return false;
    bringIntoSight(fractionsOf(regionsNow()[selected]));
  } else {
    return false;
  }
  return true;
}

function setUpEditor() {
  const actions = {
    new: addInTheMiddle,
    box: () => changeSelected((region) => ({ ...region, polygon: rectangle(boxOf(region.polygon)) })),
    delete: () => change(regionsNow().toSpliced(selected, 1), -1),
    undo: () => travel("done", "undone"),
    redo: () => travel("undone", "done"),
    accepted: () => change(byId("accepted").checked ? regionsNow() : null, -1),
    ...Object.fromEntries(LABELS.map((label) => [label, () => chooseClass(label)])),
    ...Object.fromEntries(ROLES.map((role) => [role, () => toggleRole(role)])),
  };
  for (const [id, action] of Object.entries(actions)) {
    byId(id).onclick = () => {
      if (canEdit()) action();
      byId("panes").focus();
    };
  }
  for (const name of [...LABELS, ...ROLES]) byId(name).prepend(swatch(name));
  byId("correct").onclick = () => {
    isEditing = !isEditing;
    showPage(current);
    byId("panes").focus();
  };
  addEventListener("keyup", ({ key }) => key === " " && (isSpaceDown = false));
  addEventListener("blur", () => (isSpaceDown = false));
}
