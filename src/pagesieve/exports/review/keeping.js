// The browser's storage, which keeps each change at once, so that a reload or a crash loses nothing.

// Browsers may give all files on disk one store, so each report has its own prefix there.
const STORE = `pagesieve ${location.pathname} `;
const STORED = /^(pagesieve \S+ )\[/;
// Version 0.2 kept neither times nor `isSaved`, but this one flag for all pages.
const OLD_FLAG = "unsaved";

let isKept = true;

function keep(key) {
  try {
    localStorage.setItem(STORE + key, JSON.stringify(records.get(key)));
  } catch {
    isKept = false;
  }
}

function storedAt(name) {
  try {
    const entry = JSON.parse(localStorage.getItem(name));
    return isSound(entry) ? [entry] : [];
  } catch {
    return [];
  }
}

// Return the names of all stored records, by their report's prefix.
function storedNames() {
  try {
    return grouped(Object.keys(localStorage).filter((name) => STORED.test(name)), (name) => STORED.exec(name)[1]);
  } catch {
    isKept = false;
    return new Map();
  }
}

const upgraded = (entry, prefix) => ({ isSaved: !(prefix + OLD_FLAG in localStorage), wasSaved: true, ...entry });

// Rebuild the records. Return the keys of those that the browser holds, and a message if any gave way.
function restore() {
  const names = storedNames();
  const stored = (prefix) => rehomed((names.get(prefix) ?? []).flatMap(storedAt).map((entry) => upgraded(entry, prefix)));
  const own = stored(STORE);
  // The report may have moved along with the scans.
  const others = [...names.keys()].filter((prefix) => prefix !== STORE).flatMap(stored).filter((entry) => entry.sha256 && sheetAt(entry));
  const carried = data.pages.flatMap((page) => page.carried ?? []).map((entry) => ({ ...entry, isSaved: true, wasSaved: true }));

  // Unsaved work of an unknown age exists nowhere else, so it counts as new.
  const undated = own.filter((entry) => !entry.time && !entry.isSaved);
  for (const entry of undated) entry.time = timeAfter();
  records.clear();
  own.forEach(merge);
  const held = new Set([...own, ...others].map(keyOf));
  const overruled = [...others, ...rehomed(carried)].filter(merge).map(keyOf).filter((key) => held.has(key));
  const preferred = undated.filter((entry) => carried.some((each) => keyOf(each) === keyOf(entry) && !areSame(each.regions, entry.regions)));
  showSaving();
  const messages = [
    overrulingOf(overruled, "Newer corrections have replaced those that this browser held for"),
    overrulingOf(preferred.map(keyOf), "This browser's unsaved corrections, whose age is unknown, stand in place of the report's for"),
  ];
  return { held, message: messages.filter(Boolean).join("\n") };
}

// Store the records under their present names. The former ones go only once that has worked.
function settle(keys) {
  const former = (storedNames().get(STORE) ?? []).filter((name) => !keys.has(name.slice(STORE.length)) && storedAt(name).length);
  keys.forEach(keep);
  if (isKept) for (const name of [...former, STORE + OLD_FLAG]) localStorage.removeItem(name);
}

function setUpKeeping(changed) {
  if (!sheets.length) return;
  const { held, message } = restore();
  settle(held);
  tell(message, true);
  // Another tab shows the same report.
  addEventListener("storage", ({ key }) => {
    if (!isKept || !key?.startsWith(STORE)) return;
    restore();
    changed();
  });
  addEventListener("beforeunload", (event) => !isKept && recordsToSave().some((record) => !record.isSaved) && event.preventDefault());
}
