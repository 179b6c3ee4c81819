// The corrections file: saving all pages to one, and opening one.

const FILE_NAME = "corrections.json";

const fieldsOf = ({ source, page, width, height, dpi, bytes, sha256, time }) => ({ source, page, width, height, dpi, bytes, sha256, time });

// One line for each region, which suits grep and diff.
function fileText(entries) {
  const opened = (fields, name) => `${JSON.stringify(fields).slice(0, -1)},"${name}":[`;
  const pages = entries
    .filter((entry) => entry.regions)
    .map((entry) => `\n  ${opened(fieldsOf(entry), "regions")}${entry.regions.map((each) => `\n    ${JSON.stringify(each)}`)}\n  ]}`);
  const withdrawn = entries.filter((entry) => !entry.regions).map((entry) => `\n  ${JSON.stringify(fieldsOf(entry))}`);
  return `${opened(data.corrections, "pages")}${pages}\n]${withdrawn.length ? `,"withdrawn":[${withdrawn}\n]` : ""}}\n`;
}

function save() {
  // A file holds each page of a path once.
  const newest = new Map(recordsToSave().sort((a, b) => timeOf(a) - timeOf(b)).map((record) => [placeOf(record), record]));
  if (!newest.size) return;
  const text = fileText([...newest.values()].sort((a, b) => byName(a.source, b.source) || a.page - b.page));
  element("a", { href: URL.createObjectURL(new Blob([text], { type: "application/json" })), download: FILE_NAME }).click();
  for (const record of recordsToSave().filter(({ isSaved }) => !isSaved)) {
    Object.assign(record, { isSaved: true, wasSaved: true });
    keep(keyOf(record));
  }
  showSaving();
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
  const { pages, withdrawn = [] } = stored;
  if (![pages, withdrawn].every(Array.isArray) || !pages.every((entry) => entry?.regions)) throw new Error("is damaged");
  const listed = [...pages, ...withdrawn.map((entry) => ({ ...entry, regions: null }))];
  if (!listed.every(isSound)) throw new Error("is damaged");
  const recordFor = (entry) => {
    const time = new Date(entry.time ?? file.lastModified).toISOString();
    return { ...fieldsOf(entry), time, regions: entry.regions, isSaved: true, wasSaved: true };
  };
  const entries = rehomed(listed.map(recordFor));
  const outdated = entries.find((entry) => entry.regions && isOutdated(entry));
  if (outdated) throw new Error(`was made on another version or size of page ${outdated.page} of ${outdated.source}`);
  return entries;
}

async function openCorrections(file) {
  let entries;
  try {
    entries = await entriesIn(file);
  } catch (error) {
    return tell(`${file.name} ${error.message}. Nothing was opened.`, true);
  }
  const known = (entry) => records.get(keyOf(entry)) ?? entry;
  const older = entries.filter((entry) => timeOf(entry) < timeOf(known(entry)) && !areSame(entry.regions, known(entry).regions));
  const question = `${file.name} is older than the corrections here on ${counted(older.length, "page")}. Go back to the file's there? Cancel keeps the newer.`;
  if (older.length && confirm(question)) for (const entry of older) Object.assign(entry, { time: timeAfter(known(entry)), isSaved: false });
  const overruled = entries.filter(merge).map(keyOf);
  entries.map(keyOf).forEach(keep);
  showSaving();
  const pages = entries.filter((entry) => entry.regions);
  const elsewhere = pages.filter((entry) => !sheetAt(entry)).length;
  const more = elsewhere ? `; ${elsewhere} not in this report, but saved with the rest` : "";
  tell(`${file.name}: ${counted(pages.length, "corrected page")}${more}. ${overrulingOf(overruled, "It has replaced the corrections of")}`);
}

function setUpFiling(changed) {
  byId("filing").hidden = !sheets.length;
  for (const button of document.querySelectorAll(".save")) button.onclick = save;
  byId("open").onclick = () => byId("file").click();
  byId("file").onchange = async ({ target }) => {
    await openCorrections(target.files[0]);
    target.value = "";
    changed();
  };
}
