// The form's state in the address, which Back and a copied link both bring back.
const LONGEST_LINK = 1_000_000; // browsers refuse an address of 2 MB

export const linkedState = () => history.state ?? Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

function filled(state) {
  const unused = state.task === "fit" ? "table" : "data";
  return Object.fromEntries(Object.entries(state).filter(([name, value]) => value !== "" && name !== unused));
}

const addressOf = (state) => new URL(`#${new URLSearchParams(state)}`, location.href).href;

export function linkTo(state) {
  const link = addressOf(filled(state));
  if (link.length > LONGEST_LINK) throw new Error("The data are too large for a link; share the file itself.");
  return link;
}

/** A new problem gets an entry of its own in the history. One that came from the address takes that entry's place. */
export function remember(state, isFromAddress) {
  const kept = filled(state);
  const whole = addressOf(kept);
  const link = whole.length > LONGEST_LINK ? addressOf(filled({ ...state, data: "", table: "", parameters: "" })) : whole;
  const isSame = JSON.stringify(history.state) === JSON.stringify(kept);
  history[isFromAddress || isSame ? "replaceState" : "pushState"](kept, "", link);
}
