// A page before and after compression: what is said of it, and its panes.

const SPOILED = 1;
const WHOLE_SHEET = [0, 0, 1, 1];

// Rounded down, so that 1.00 always means spoiled.
const harmOf = ({ harm }) => `${harm >= SPOILED ? "spoiled, " : ""}harm ${(Math.floor(100 * harm + 1e-6) / 100).toFixed(2)}`;
const shareOf = ({ before, after }) => `${((100 * after) / before).toFixed(1)}%`;
// Several results are told apart by their names.
const inNameOf = (page, view, text) => (page.views.length > 2 ? `${view.name}: ${text}` : text);
// From fractions of a view to fractions of the sheet, which it may not fill.
function onSheet(view, box) {
  const frame = view.frame ?? WHOLE_SHEET;
  return box.map((edge, index) => frame[index % 2] + edge * (frame[2 + (index % 2)] - frame[index % 2]));
}

function sizeOf(bytes) {
  const [factor, unit] = [[1e9, "GB"], [1e6, "MB"], [1e3, "kB"]].find(([factor]) => bytes >= factor) ?? [];
  return unit ? `${(bytes / factor).toFixed(1)} ${unit}` : `${bytes} B`;
}

function verdictOf(view) {
  if (view.unchecked) return "not checked";
  return view.harm ? harmOf(view) : view.uncoded ? "not compressed" : "no doubts";
}

// Of an original, only the whole file's size is known. So a percentage is always of whole files.
function briefSizesOf(view) {
  if (view.pages[1] === 1 && view.before) return `${sizeOf(view.before)} → ${sizeOf(view.after)}`;
  return [view.pageBytes && `page ${sizeOf(view.pageBytes)}`, view.before && `all ${shareOf(view)}`].filter(Boolean).join(", ");
}

function sizesOf(view) {
  const [done, all] = view.pages;
  const after = view.before ? `${sizeOf(view.after)}, ${shareOf(view)} of ${sizeOf(view.before)}` : sizeOf(view.after);
  if (all === 1) return after;
  const own = view.pageBytes ? `this page ${sizeOf(view.pageBytes)}; ` : "";
  return own + (done === all ? `all ${all} pages ${after}` : `output ${after}, for ${done} of ${all} pages`);
}

function comparedNotes(page) {
  const causes = page.views.flatMap((view) => {
    const cause = view.unchecked ? `Not checked: ${view.unchecked}.` : view.uncoded && `${view.harm ? "Partly" : "Not"} compressed: ${view.uncoded}.`;
    return cause ? [inNameOf(page, view, cause)] : [];
  });
  const isUndrawn = page.views.length && !page.key;
  return [...causes, ...(page.remarks ?? []), ...(isUndrawn ? ["This page is not drawn. Open its files below, or raise --limit."] : [])];
}

function comparedCaption(page, view) {
  const original = view.bytes && `${page.pages > 1 ? `all ${page.pages} pages ` : ""}${sizeOf(view.bytes)}`;
  const reduced = view.reduction > 1 && `shown ${view.reduction} times smaller${view.patches.length ? " but round the spots" : ""}`;
  const figures = [view === page.views[0] ? original : sizesOf(view), reduced].filter(Boolean).join("; ");
  const name = element("strong", {}, view.name);
  const link = view.link && element("a", { href: view.link, target: "_blank", title: "Open the file" }, name);
  return [link || name, element("span", { title: figures }, figures)];
}

function comparedPane(page, view) {
  const part = (name, box, alt = "") =>
    element("img", { src: picture(page, `${page.views.indexOf(view)}-${name}.png`), alt, style: placed(onSheet(view, box)) });
  const parts = view.reduction ? [part("page", WHOLE_SHEET, `${page.name}, ${view.name}`)] : [];
  parts.push(...(view.patches ?? []).map((box, index) => part(index, box)));
  for (const [index, spot] of spotsOf(page).entries()) {
    // The original shows the spots of all results that lie as it does.
    if (view.spots ? spot.view !== view : spot.view.frame) continue;
    const className = spot.harm >= SPOILED ? "spot spoiled" : "spot";
    parts.push(element("div", { className, style: placed(spot.box) }, element("span", {}, index + 1)));
  }
  return paneOf(page.key ? parts : null, ...comparedCaption(page, view));
}
