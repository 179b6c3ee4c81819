// The address names the open page, so that it can be bookmarked and the browser's Back closes it.

// In the history's entry for a page, if the entry before it is this report's grid.
const FROM_GRID = "from the grid";

// Pages that are alike are told apart by their order.
function giveLinks(pages) {
  for (const [id, alike] of grouped(pages, (page) => page.id)) {
    for (const [index, page] of alike.entries()) page.link = `#${id}${index ? `-${index + 1}` : ""}`;
  }
}

function followAddress() {
  // Version 0.2 named a page by its place.
  const page = pages.find(({ link }) => link === location.hash) ?? pages[Number(location.hash.slice(1)) - 1];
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
  keepFocus();
}

function turnTo(page) {
  history.replaceState(history.state, "", page.link);
  openPage(page);
}

// Closing a page undoes the step that opened it.
function leavePage() {
  if (byId("viewer").open) return;
  if (history.state === FROM_GRID) history.back();
  else if (location.hash) history.replaceState(null, "", location.href.split("#")[0]);
  returnToGrid();
}

function setUpAddress() {
  // Going back would otherwise scroll to the page that was opened, and not to the one that was closed.
  history.scrollRestoration = "manual";
  byId("previous").onclick = () => turnTo(listed[listed.indexOf(current) - 1]);
  byId("next").onclick = () => turnTo(listed[listed.indexOf(current) + 1]);
  byId("close").onclick = () => byId("viewer").close();
  byId("viewer").onclose = leavePage;
  addEventListener("hashchange", ({ oldURL }) => {
    if (location.hash && !new URL(oldURL).hash) history.replaceState(FROM_GRID, "");
    if (!byId("viewer").open || location.hash !== current.link) followAddress();
  });
}
