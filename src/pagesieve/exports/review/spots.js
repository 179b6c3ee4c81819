// The tour of doubtful spots, through all listed pages that are drawn.

// A spot is shown with this many of its sizes round it, at a whole magnification of up to so much.
const SPOT_SURROUNDINGS = 3;
const MOST_SPOT_MAGNIFICATION = 4;

let spotShown = -1;

const spotsOf = (page) =>
  (page.key ? page.views : [])
    .flatMap((view) => (view.spots ?? []).map(({ box, harm }) => ({ box: onSheet(view, box), harm, view })))
    .sort((a, b) => b.harm - a.harm);

// Return the tour's stops before and after the one that is shown.
function tourFromHere() {
  const here = listed.indexOf(current);
  const stops = listed.flatMap((page, place) => spotsOf(page).map((_, index) => ({ page, index, side: place - here || index - spotShown })));
  return { earlier: stops.filter(({ side }) => side < 0), later: stops.filter(({ side }) => side > 0), count: stops.length };
}

function showTour() {
  const { earlier, later, count } = tourFromHere();
  const shown = `Spot ${earlier.length + 1} of ${count}${later.length ? "" : ", the last"}`;
  byId("tour").value = spotShown >= 0 ? shown : `${counted(later.length, "spot")} to go`;
  byId("previous-spot").disabled = !earlier.length;
  byId("next-spot").disabled = !later.length;
  for (const [place, button] of [...byId("spots").children].entries()) button.ariaPressed = place === spotShown;
  keepFocus();
}

function listSpots(page) {
  spotShown = -1;
  const button = (spot, index) => {
    const text = `${index + 1}: ${inNameOf(page, spot.view, harmOf(spot))}`;
    return element("button", { className: spot.harm >= SPOILED ? "alarm" : "", onclick: () => showSpot(index) }, text);
  };
  byId("spots").replaceChildren(...spotsOf(page).map(button));
  if (page.compared) showTour();
}

function showSpot(index) {
  spotShown = index;
  showTour();
  const { box } = spotsOf(current)[index];
  const { room, fit } = roomForPage();
  const scales = room.map((side, axis) => side / (SPOT_SURROUNDINGS * (box[axis + 2] - box[axis]) * current.size[axis]));
  zoom = clamp(Math.floor(Math.min(...scales)), 1, MOST_SPOT_MAGNIFICATION) / fit;
  centre = middleOf(box);
  move();
}

function goToStop({ page, index }) {
  if (page !== current) turnTo(page);
  showSpot(index);
}

function setUpTour() {
  byId("previous-spot").onclick = () => goToStop(tourFromHere().earlier.at(-1));
  byId("next-spot").onclick = () => goToStop(tourFromHere().later[0]);
}
