// The corrections: kept in the browser after each change, and saved to or opened from one file.

const LABELS = ["text", "photo", "graphic"];
const ROLES = ["table", "heading", "caption", "margin"];
const FILE_NAME = "corrections.json";
// Browsers may give all files on disk one store, so each report has its own prefix there.
const STORE = `pagesieve ${location.pathname} `;
const UNSAVED = `${STORE}unsaved`;

// Pages as the file holds them, by source and number. Those of an opened file need not be in this report.
const corrected = new Map();
const idOf = ({ source, page }) => JSON.stringify([source, page]);
const sheets = new Map(data.pages.filter((page) => page.sheet).map(({ sheet }) => [idOf(sheet), sheet]));
let isUnsaved = false;
let isKept = true;

function fits(entry, sheet) {
  const isSameFile = !entry.sha256 || !sheet.sha256 || entry.sha256 === sheet.sha256;
  return isSameFile && entry.width === sheet.width && entry.height === sheet.height;
}

const entryOf = (page) => page.sheet && corrected.get(idOf(page.sheet));
const isOutdated = (entry) => sheets.has(idOf(entry)) && !fits(entry, sheets.get(idOf(entry)));
const correctedRegions = (page) => (entryOf(page) && !isOutdated(entryOf(page)) ? entryOf(page).regions : null);
const entriesToSave = () => [...corrected.values()].filter((entry) => !isOutdated(entry));

function isSound(entry) {
  const isUpTo = (value, most) => Number.isInteger(value) && value >= 0 && value <= most;
  const isCorner = (corner) => corner?.length === 2 && isUpTo(corner[0], entry.width) && isUpTo(corner[1], entry.height);
  const hasSoundRole = ({ label, role }) => role == null || (label === "text" && ROLES.includes(role));
  const isRegion = (region) =>
    LABELS.includes(region?.label) && hasSoundRole(region) && Array.isArray(region.polygon) && region.polygon.length > 2 && region.polygon.every(isCorner);
  return (
    typeof entry?.source === "string" &&
    [entry.page, entry.width, entry.height].every((value) => Number.isInteger(value) && value > 0) &&
    Array.isArray(entry.regions) &&
    entry.regions.every(isRegion)
  );
}

function keep(key, text) {
  try {
    if (text) localStorage.setItem(key, text);
    else localStorage.removeItem(key);
  } catch {
    isKept = false;
  }
}

// Without regions, the page is no longer corrected.
function setCorrection(sheet, regions) {
  const entry = regions && { ...sheet, regions };
  if (entry) corrected.set(idOf(sheet), entry);
  else corrected.delete(idOf(sheet));
  keep(STORE + idOf(sheet), entry && JSON.stringify(entry));
  setUnsaved(true);
}

function setUnsaved(value) {
  isUnsaved = value;
  keep(UNSAVED, value && "yes");
  showSaving();
}

function showSaving() {
  const count = entriesToSave().length;
  for (const button of document.querySelectorAll(".save")) button.disabled = !count;
  const state = !isUnsaved ? "saved" : isKept ? "not saved" : "not saved, and this browser cannot keep them";
  for (const output of document.querySelectorAll(".saving")) {
    output.value = count ? `${counted(count, "page")} corrected, ${state}` : "";
    output.classList.toggle("alarm", isUnsaved && !isKept);
  }
}

function restore() {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(`${STORE}[`));
    const entries = keys.map((key) => JSON.parse(localStorage.getItem(key))).filter(isSound);
    corrected.clear();
    for (const entry of entries) corrected.set(idOf(entry), entry);
    isUnsaved = UNSAVED in localStorage;
  } catch {
    isKept = false;
  }
  showSaving();
}

// One line for each region, which suits grep and diff.
function save() {
  const entries = entriesToSave().sort((a, b) => byName(a.source, b.source) || a.page - b.page);
  if (!entries.length) return;
  const opened = (fields, name) => `${JSON.stringify(fields).slice(0, -1)},"${name}":[`;
  const lines = entries.map(
    ({ regions, ...sheet }) => `  ${opened(sheet, "regions")}${regions.map((each) => `\n    ${JSON.stringify(each)}`)}\n  ]}`,
  );
  const file = new Blob([`${opened(data.corrections, "pages")}\n${lines.join(",\n")}\n]}\n`], { type: "application/json" });
  element("a", { href: URL.createObjectURL(file), download: FILE_NAME }).click();
  setUnsaved(false);
}

// Return a file's pages under this report's names for them, or throw the reason why not.
async function entriesIn(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  let stored;
  try {
    stored = JSON.parse(new TextDecoder({ 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]]).decode(bytes));
  } catch {
    throw new Error("is damaged, or is not JSON");
  }
  if (stored?.format !== data.corrections.format) throw new Error("is not a pagesieve corrections file");
  if (stored.version > data.corrections.version) throw new Error("is of a later version; upgrade pagesieve and make the report again");
  if (!Array.isArray(stored.pages) || !stored.pages.every(isSound)) throw new Error("is damaged");
  const byContent = new Map([...sheets.values()].map((sheet) => [`${sheet.sha256} ${sheet.page}`, sheet]));
  return stored.pages.map((entry) => {
    const sheet = sheets.get(idOf(entry)) ?? (entry.sha256 && byContent.get(`${entry.sha256} ${entry.page}`));
    if (sheet && !fits(entry, sheet)) throw new Error(`was made on another version or size of page ${entry.page} of ${entry.source}`);
    return { ...entry, ...sheet };
  });
}

async function openCorrections(file) {
  const isOther = (entry) => JSON.stringify((corrected.get(idOf(entry)) ?? entry).regions) !== JSON.stringify(entry.regions);
  try {
    const entries = await entriesIn(file);
    const others = entries.filter(isOther).length;
    if (others && !confirm(`Replace your corrections of ${counted(others, "page")} with those in ${file.name}?`)) return;
    for (const { regions, ...sheet } of entries) setCorrection(sheet, regions);
    setUnsaved(corrected.size > entries.length);
    const elsewhere = entries.filter((entry) => !sheets.has(idOf(entry))).length;
    const more = elsewhere ? `; ${elsewhere} not in this report, but saved with the rest` : "";
    tell(`${file.name}: ${counted(entries.length, "corrected page")}${more}.`);
  } catch (error) {
    tell(`${file.name} ${error.message}. Nothing was opened.`, true);
  }
}

function tell(text, isAlarm = false) {
  Object.assign(byId("message"), { textContent: text, hidden: false, className: isAlarm ? "alarm" : "" });
}

function setUpCorrections(changed) {
  byId("filing").hidden = !sheets.size;
  for (const button of document.querySelectorAll(".save")) button.onclick = save;
  byId("open").onclick = () => byId("file").click();
  byId("file").onchange = async ({ target }) => {
    await openCorrections(target.files[0]);
    target.value = "";
    changed();
  };
  // Another tab shows the same report.
  addEventListener("storage", ({ key }) => {
    if (!isKept || !key?.startsWith(STORE)) return;
    restore();
    changed();
  });
  addEventListener("beforeunload", (event) => isUnsaved && !isKept && event.preventDefault());
  restore();
}
