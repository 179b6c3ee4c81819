// The corrections. They come from the report, the browser and opened files, and for each page the newest counts.

const LABELS = ["text", "photo", "graphic"];
const ROLES = ["table", "heading", "caption", "margin"];

// A record is a page as the file holds it, whose `regions` are null once they are withdrawn. It also has:
//   isSaved    whether a file holds it as it is now;
//   wasSaved   whether a file ever held regions for it, so that withdrawing them must be saved too;
//   displaced  the regions that were last withdrawn or overruled, which Undo brings back even after a reload.
// Those of an opened file need not be of pages in this report.
const records = new Map();

const idOf = ({ source, page, sha256, width, height }) => JSON.stringify([source, page, sha256 ?? null, width, height]);
const placeOf = ({ source, page }) => JSON.stringify([source, page]);
const contentOf = ({ sha256, page }) => sha256 && `${sha256} ${page}`;
const timeOf = ({ time }) => Date.parse(time) || 0;
const signatureOf = (regions) => regions?.map(({ label, polygon, role }) => `${label} ${role ?? ""} ${polygon}`).sort().join(";");
const areSame = (regions, others) => signatureOf(regions) === signatureOf(others);

const sheets = data.pages.flatMap((page) => page.sheet ?? []);
const sheetsByPlace = grouped(sheets, placeOf);
const sheetsByContent = grouped(sheets.filter(contentOf), contentOf);

function fits(entry, sheet) {
  const isSameFile = !entry.sha256 || !sheet.sha256 || entry.sha256 === sheet.sha256;
  return isSameFile && entry.width === sheet.width && entry.height === sheet.height;
}

const sheetAt = (entry) => sheetsByPlace.get(placeOf(entry))?.find((sheet) => fits(entry, sheet));
const isOutdated = (entry) => sheetsByPlace.has(placeOf(entry)) && !sheetAt(entry);
const keyOf = (entry) => idOf(sheetAt(entry) ?? entry);
const recordOf = (page) => page.sheet && records.get(idOf(page.sheet));
const correctedRegions = (page) => recordOf(page)?.regions ?? null;
const isApplied = (page) => areSame(correctedRegions(page), page.carried?.find((entry) => entry.regions)?.regions);
const hasOutdated = ({ sheet }) => [...records.values()].some((each) => each.regions && placeOf(each) === placeOf(sheet) && isOutdated(each));
const recordsToSave = () => [...records.values()].filter((record) => (record.regions || record.wasSaved) && !isOutdated(record));

// Count the last parts that two paths share, whichever system wrote them.
function sharedEnd(...paths) {
  const [first, second] = paths.map((path) => path.split(/[/\\]/).reverse());
  return (first.findIndex((part, index) => part !== second[index]) + 1 || first.length + 1) - 1;
}

// Give entries this report's names for their pages. One whose file has moved is known by its content,
// unless another of them is for that very file.
function rehomed(entries) {
  const taken = new Set(entries.map(sheetAt));
  return entries.map((entry) => {
    const alike = sheetAt(entry) ? [] : (sheetsByContent.get(contentOf(entry)) ?? []);
    const nearness = (sheet) => sharedEnd(sheet.source, entry.source);
    const [moved] = alike.filter((sheet) => fits(entry, sheet) && !taken.has(sheet)).sort((a, b) => nearness(b) - nearness(a));
    return { ...entry, ...(sheetAt(entry) ?? moved) };
  });
}

function isSound(entry) {
  const isUpTo = (value, most) => Number.isInteger(value) && value >= 0 && value <= most;
  const isCorner = (corner) => corner?.length === 2 && isUpTo(corner[0], entry.width) && isUpTo(corner[1], entry.height);
  const hasSoundRole = ({ label, role }) => role == null || (label === "text" && ROLES.includes(role));
  const isRegion = (region) =>
    LABELS.includes(region?.label) && hasSoundRole(region) && Array.isArray(region.polygon) && region.polygon.length > 2 && region.polygon.every(isCorner);
  return (
    typeof entry?.source === "string" &&
    [entry.page, entry.width, entry.height].every((value) => Number.isInteger(value) && value > 0) &&
    (entry.time === undefined || !Number.isNaN(Date.parse(entry.time))) &&
    (entry.regions === null || (Array.isArray(entry.regions) && entry.regions.every(isRegion)))
  );
}

// Take an entry in, unless the page has a newer record. Say whether it has overruled other corrections.
function merge(entry) {
  const known = records.get(keyOf(entry)) ?? entry;
  const [older, newer] = timeOf(entry) >= timeOf(known) ? [known, entry] : [entry, known];
  const differs = !areSame(older.regions, newer.regions);
  const overruled = differs ? older.regions : null;
  records.set(keyOf(entry), {
    ...newer,
    isSaved: newer.isSaved || (older.isSaved && !differs),
    wasSaved: newer.wasSaved || older.wasSaved,
    displaced: (newer === entry ? (overruled ?? known.displaced) : (known.displaced ?? overruled)) ?? undefined,
  });
  return Boolean(overruled) && newer === entry;
}

// A change is later than what it changes, even where that was made under a clock that is fast.
const timeAfter = (record = {}) => new Date(Math.max(Date.now(), timeOf(record) + 1)).toISOString();

// Without regions, the page goes back to the method.
function setCorrection(sheet, regions) {
  const before = records.get(idOf(sheet)) ?? {};
  const isDisplacing = !regions || areSame(regions, before.displaced);
  const displaced = (isDisplacing ? before.regions : before.displaced) ?? undefined;
  records.set(idOf(sheet), { ...before, ...sheet, time: timeAfter(before), regions, isSaved: false, displaced });
  keep(idOf(sheet));
  showSaving();
}

function showSaving() {
  const listed = recordsToSave();
  const unsaved = listed.filter((record) => !record.isSaved);
  const withdrawn = unsaved.filter((record) => !record.regions).length;
  const parts = [
    `${counted(listed.filter((record) => record.regions).length, "page")} corrected`,
    ...(withdrawn ? [`${withdrawn} withdrawn`] : []),
    !unsaved.length ? "saved" : isKept ? "not saved" : "not saved, and this browser cannot keep them",
  ];
  for (const button of document.querySelectorAll(".save")) button.disabled = !listed.length;
  for (const output of document.querySelectorAll(".saving")) {
    output.value = listed.length ? parts.join(", ") : "";
    output.classList.toggle("alarm", unsaved.length > 0 && !isKept);
  }
}

// Tell of pages on which one set of corrections has had to give way to another.
function overrulingOf(keys, cause) {
  if (!keys.length) return "";
  const nameOf = (key) => data.pages.find(({ sheet }) => sheet && idOf(sheet) === key)?.name ?? records.get(key).source;
  return `${cause}: ${[...new Set(keys)].map(nameOf).join("; ")}. For the other version, open the page and press Correct, then Undo.`;
}

function tell(text, isAlarm = false) {
  Object.assign(byId("message"), { textContent: text, hidden: !text, className: isAlarm ? "alarm" : "" });
}
