// Drawing the marks on a chip, small or enlarged.
const RING = 0.44; // in widths of the close view

function symbolAt(x, y, across, className) {
  const symbol = document.createElement("i");
  symbol.className = className;
  symbol.style.cssText = `left:${50 + (100 * x) / across}%;top:${50 + (100 * y) / across}%`;
  return symbol;
}

// Draw on a view that is `across` close views wide. Give each disputed neighbour's card with its symbol.
function drawMarks(view, card, across, byMark) {
  const ring = symbolAt(...card.place, across, "ring");
  ring.style.width = `${(100 * RING) / across}%`;
  view.append(ring);
  const disputed = [];
  for (const [x, y, kind, mark] of card.around) {
    if (Math.max(Math.abs(x), Math.abs(y)) > across / 2) continue;
    const symbol = symbolAt(x, y, across, "near"), other = byMark.get(mark);
    symbol.dataset.kind = kind;
    symbol.title = other?.machine ? `${kind}, machine mark` : kind;
    view.append(symbol);
    if (other) disputed.push([other, symbol]);
  }
  return disputed;
}

function describe(card, ...more) {
  return [card.machine && "Machine mark", card.label, ...more].filter(Boolean).join(" · ");
}

function drawEnlarged(figures, card, byMark, answerOf) {
  const chip = card.element.querySelector(".chip");
  const views = [[chip.querySelector("img")?.src, 1], [chip.dataset.wide, card.context]];
  views.forEach(([source, across], i) => {
    const [view, caption] = figures[i].children;
    caption.textContent = source ? `${card.widths[i]} across` : "";
    if (!source) return view.replaceChildren(chip.textContent);
    view.replaceChildren(Object.assign(new Image(), { src: source, alt: "The ice around the mark" }));
    for (const [other, symbol] of drawMarks(view, card, across, byMark)) symbol.dataset.decision = answerOf(other);
  });
}
