// The page's behaviour. A key acts only on the outlined card, and only while that card can be seen.
const $ = id => document.getElementById(id);
const facts = JSON.parse($("facts").textContent);
const { cards } = facts;
const answers = Object.keys(facts.answers);
const byMark = new Map(cards.map(card => [card.mark, card]));
const work = new Work(facts, answers);
const byId = new Map(cards.map(card => [card.id, card]));
const header = document.querySelector("header"), grid = document.querySelector("main"), zoom = $("zoom");
const FILTERS = {
  all: () => true,
  undecided: card => !work.answer(card),
  unsure: card => work.answer(card) === "unsure",
  differing: card => work.differs(card),
};
const STEPS_KEY = `whitecoat-review-steps-${facts.page}`;
const STEPS_KEPT_ON_RELOAD = 200;
// A step is a list of changes, each with the entry before it and the answer after it.
const steps = stored(STEPS_KEY, "sessionStorage") ?? { undo: [], redo: [] };
const notices = new Map();
let current = null, filter = "all", shown = cards, keepsOthers = true, elsewhere = [];

const number = n => n.toLocaleString("en");
const counted = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
const cardOf = element => byMark.get(element.closest?.("fieldset")?.dataset.mark);
const say = text => { $("last").textContent = text; };

// Show a notice with its buttons, or take it away where there is no text.
function notice(name, text, actions = {}) {
  if (text && notices.get(name)?.firstChild.data === text) return;
  notices.get(name)?.remove();
  notices.delete(name);
  if (!text) return;
  const line = Object.assign(document.createElement("p"), { className: "notice", id: `notice-${name}` });
  line.append(text);
  for (const [textContent, act] of Object.entries(actions)) {
    const onclick = () => { notice(name, ""); act?.(); refresh(); };
    line.append(Object.assign(document.createElement("button"), { textContent, onclick }));
  }
  notices.set(name, $("notices").appendChild(line));
}

function remarkOn(card) {
  const answer = work.answer(card);
  if (card.filed && card.filed !== answer) return `File: ${card.filed}`;
  return work.differs(card) ? `Browser: ${work.own(card)}` : "";
}

function paint(card) {
  const answer = work.answer(card), remark = remarkOn(card), differs = work.differs(card);
  const look = [answer, remark, differs].join();
  if (look === card.look) return;
  card.look = look;
  for (const element of [card.element, ...card.symbols]) element.dataset.decision = answer;
  for (const input of card.element.querySelectorAll("input")) input.checked = input.value === answer;
  card.element.classList.toggle("differing", differs);
  card.element.querySelector(".remark").textContent = remark;
}

function paintZoom() {
  if (!zoom.open) return;
  if (!current) return leaveZoom();
  const answer = work.answer(current);
  zoom.dataset.decision = answer;
  $("zoom-title").textContent = [current.photo, describe(current, current.pixel)].filter(Boolean).join(" · ");
  const state = [$("status").textContent, remarkOn(current), $("last").textContent];
  $("zoom-state").textContent = [isAtRisk() && "Not kept by the browser", ...state].filter(Boolean).join(" · ");
  for (const button of zoom.querySelectorAll("[data-answer]")) button.ariaPressed = button.dataset.answer === answer;
  drawEnlarged(zoom.querySelectorAll("figure"), current, byMark, card => work.answer(card));
}

const isAtRisk = () => !work.canStore || work.unkept.size > 0;
const unsaved = () => [...cards, ...(keepsOthers ? elsewhere : [])].filter(card => work.isUnsaved(card)).length;

function refresh() {
  cards.forEach(paint);
  const counts = Object.fromEntries(Object.entries(FILTERS).map(([name, fits]) => [name, cards.filter(fits).length]));
  for (const button of $("filters").children) {
    const name = button.dataset.filter;
    button.textContent = `${name[0].toUpperCase()}${name.slice(1)} ${number(counts[name])}`;
    button.ariaPressed = name === filter;
    button.hidden = name === "differing" && !counts[name] && filter !== name;
  }
  $("status").textContent = `${cards.length - counts.undecided} of ${cards.length} decided`;
  const open = unsaved(), awaitsRun = cards.some(card => work.answer(card) !== card.filed);
  $("saved").textContent = open ? `${counted(open, "change")} not saved`
    : awaitsRun ? "All saved: run again with the saved file" : "Nothing to save";
  $("saved").className = open ? "unsaved" : "";
  document.title = `${open ? "• " : ""}Disputed marks`;
  $("undo").disabled = !steps.undo.length;
  $("redo").disabled = !steps.redo.length;
  $("enlarge").disabled = !shown.length;
  const settle = choose => decide(cards.filter(FILTERS.differing).map(card => [card, choose(card)]));
  notice("differing", counts.differing && `This browser and the file of decisions differ on ${counted(counts.differing, "mark")}.`, {
    "Show them": () => show("differing"),
    "Use the browser's": () => settle(card => work.own(card)),
    "Use the file's": () => settle(card => card.filed),
  });
  notice("storage", isAtRisk() && "The browser's storage is full or switched off, so what is not saved will be lost when this page closes. Save often.",
    work.hasStorage ? { "Drop other surveys' saved work": () => work.makeRoom() } : {});
  paintZoom();
}

// The rows for decisions on marks that are not on this page.
function otherRows() {
  const rows = new Map(facts.earlier.map(([mark, answer]) => [mark, [mark, answer, ""]]));
  const filed = new Map(facts.earlier);
  elsewhere = work.elsewhere().map(card => ({ ...card, filed: filed.get(card.mark) ?? "" }));
  for (const card of elsewhere) rows.set(card.mark, [card.mark, work.answer(card), card.photo ?? ""]);
  return [...rows.values()];
}

function tellOfOthers() {
  const others = otherRows().length;
  notice("others", keepsOthers && others && `Saving also keeps ${counted(others, "decision")} on marks that are not on this page.`,
    { OK: null, "Leave them out": () => { keepsOthers = false; } });
}

function isInView(card) {
  const { top, bottom } = card.element.querySelector(".chip").getBoundingClientRect(), middle = (top + bottom) / 2;
  return middle > header.getBoundingClientRect().bottom && middle < innerHeight;
}

function select(card, scrolls = true) {
  current?.element.classList.remove("current");
  current = card ?? null;
  current?.element.classList.add("current");
  if (current && scrolls) {
    const { top, bottom } = current.element.getBoundingClientRect(), margin = 10;
    const above = top - header.offsetHeight - margin, below = bottom + margin - innerHeight;
    if (above < 0 || below > 0) scrollBy(0, above < 0 ? above : Math.min(above, below));
    if (!zoom.open) current.element.focus({ preventScroll: true });
  }
  paintZoom();
}

// Cards are sifted only here. One that left on being decided would put the next under a second click.
function show(name, wanted) {
  filter = name;
  shown = cards.filter(FILTERS[name]);
  const visible = new Set(shown);
  for (const card of cards) card.element.hidden = !visible.has(card);
  $("empty").hidden = shown.length > 0;
  refresh();
  select([wanted, current].find(card => visible.has(card)) ?? shown.find(FILTERS.undecided) ?? shown[0]);
}

function move(by) {
  const to = current ? shown.indexOf(current) + by : by > 0 ? 0 : shown.length - 1;
  select(shown[Math.max(0, Math.min(to, shown.length - 1))]);
}

function keepSteps() {
  const recent = list => list.slice(-STEPS_KEPT_ON_RELOAD);
  if (!store(STEPS_KEY, { undo: recent(steps.undo), redo: recent(steps.redo) }, "sessionStorage")) {
    store(STEPS_KEY, null, "sessionStorage");
  }
}

// Give each [card, answer], all as one step.
function decide(pairs) {
  pairs.forEach(([card]) => work.read(card.id));
  const changes = pairs.filter(([card, answer]) => answer !== work.answer(card) || work.differs(card));
  if (changes.length) {
    steps.undo.push(changes.map(([card, after]) => ({ id: card.id, before: work.entries.get(card.id), after })));
    steps.redo = [];
    changes.forEach(([card, answer]) => work.set(card, answer));
    keepSteps();
    const [card, answer] = changes[0];
    say(changes.length > 1 ? `Last: ${counted(changes.length, "decision")}` : `Last: ${answer || "cleared"}, on ${card.photo}`);
  }
  refresh();
}

// Undo or redo a step, but for marks that another tab has decided since.
function retrace(from, to) {
  const step = steps[from].pop();
  if (!step) return;
  const back = [];
  for (const { id, before, after } of step) {
    const card = byId.get(id) ?? { id, filed: "" };
    work.read(id);
    if (work.own(card) !== after) continue;
    const now = work.entries.get(id);
    work.restore(card, before);
    back.push({ id, before: now, after: work.own(card) });
  }
  if (back.length) steps[to].push(back);
  keepSteps();
  const card = byId.get(step[0].id), left = step.length - back.length;
  const what = step.length === 1 && card ? `${card.photo} is ${work.answer(card) || "undecided"}` : counted(back.length, "decision");
  say(left ? `${counted(left, "mark")} changed in another tab, and left so` : `${from === "undo" ? "Undone" : "Redone"}: ${what}`);
  if (step.length > 1 || !card) tellOfOthers();
  if (card?.element.hidden) return show("all", card);
  refresh();
  select(card ?? current);
}

// Answer for the outlined card. Move on to the next that waits, unless this was a change of mind.
function answerCurrent(answer) {
  const card = current;
  if (!card) return say("Click a chip to change its answer");
  if (!zoom.open && !isInView(card)) {
    say("That chip was out of sight, so nothing was decided");
    return select(card);
  }
  const waits = FILTERS[filter === "all" ? "undecided" : filter], waited = waits(card), at = shown.indexOf(card);
  decide([[card, answer]]);
  if (!answer || !waited) return;
  select([...shown.slice(at + 1), ...shown.slice(0, at)].find(waits));
  if (!current) $("save").focus();
}

function save() {
  work.readAll();
  const others = otherRows();
  downloadDecisions([...cards.map(card => [card.mark, work.answer(card), card.photo]), ...(keepsOthers ? others : [])]);
  work.markSaved([...cards, ...(keepsOthers ? elsewhere : [])]);
  say("Sent to the browser's downloads as decisions.csv");
  notice("restored", "");
  refresh();
}

async function load(file) {
  let found;
  try {
    found = readDecisions(await file.arrayBuffer(), answers);
    if (!found.size) throw new Error("it holds no decision.");
    if (![...found.keys()].some(mark => byMark.has(mark))) throw new Error("none of its marks is on this page. Is it another survey's?");
  } catch (error) {
    return notice("loaded", `${file.name} was not loaded: ${error.message}`, { OK: null });
  }
  const pairs = [...found].map(([mark, [answer, photo]]) => [byMark.get(mark) ?? work.absent(mark, photo), answer]);
  const fresh = pairs.filter(([card]) => !card.element || !work.answer(card));
  const clashes = pairs.filter(([card, answer]) => card.element && ![answer, ""].includes(work.answer(card)));
  decide(fresh);
  const text = `${file.name}: ${counted(fresh.filter(([card]) => card.element).length, "undecided mark")} filled in.`;
  notice("loaded", "");
  if (clashes.length) {
    notice("loaded", `${text} It differs from this page on ${counted(clashes.length, "mark")}.`,
      { "Keep this page's": null, "Use the loaded file's": () => decide(clashes) });
  } else notice("loaded", text, { OK: null });
  tellOfOthers();
  refresh();
}

// Closing gives the focus back to the card on which the zoom was opened, which may no longer be the outlined one.
function leaveZoom() {
  const card = current;
  zoom.close();
  select(card);
}

function toggleZoom() {
  if (zoom.open) return leaveZoom();
  select(current ?? shown[0]);
  if (!current) return;
  zoom.showModal();
  zoom.focus();
  paintZoom();
}

function toggleNeighbours() {
  $("neighbours").ariaPressed = !document.body.classList.toggle("plain");
}

const rowLength = () => (zoom.open ? 1 : getComputedStyle(grid).gridTemplateColumns.split(" ").length);
const MOVES = {
  arrowleft: () => move(-1),
  arrowright: () => move(1),
  arrowup: () => move(-rowLength()),
  arrowdown: () => move(rowLength()),
  home: () => select(shown[0]),
  end: () => select(shown.at(-1)),
};
// These act once for each press, however long the key is held.
const ACTS = {
  ...Object.fromEntries(answers.map(answer => [facts.answers[answer].toLowerCase(), () => answerCurrent(answer)])),
  delete: () => answerCurrent(""),
  backspace: () => answerCurrent(""),
  z: toggleZoom,
  m: toggleNeighbours,
  "ctrl+z": event => (event.shiftKey ? retrace("redo", "undo") : retrace("undo", "redo")),
  "ctrl+y": () => retrace("redo", "undo"),
  "ctrl+s": save,
};

document.addEventListener("keydown", event => {
  if (event.altKey) return;
  // On a keyboard without Latin letters, go by the key's place.
  const letter = /^[^\0-\x7f]$/.test(event.key) ? event.code.replace("Key", "") : event.key;
  const key = (event.ctrlKey || event.metaKey ? "ctrl+" : "") + letter.toLowerCase();
  // A held Enter would press a button again and again, and an arrow would change a radio button.
  const isUnwanted = (key === "enter" && event.repeat) || (key.includes("arrow") && event.target.type === "radio");
  if (key in MOVES || key in ACTS || isUnwanted) event.preventDefault();
  if (key in MOVES) MOVES[key]();
  else if (!event.repeat) ACTS[key]?.(event);
});
for (const type of ["pointerdown", "focusin"]) {
  grid.addEventListener(type, event => { if (cardOf(event.target) && !zoom.open) select(cardOf(event.target), false); });
}
grid.addEventListener("click", ({ target }) => { if (target.type === "radio") decide([[cardOf(target), target.value]]); });
grid.addEventListener("dblclick", ({ target }) => { if (target.closest(".chip")) toggleZoom(); });
zoom.addEventListener("click", event => {
  const { answer, step } = event.target.closest("button")?.dataset ?? {};
  if (step) move(Number(step));
  // The second half of a double click would fall on the next chip.
  if (answer && event.detail < 2) answerCurrent(answer);
});
zoom.addEventListener("cancel", event => { event.preventDefault(); leaveZoom(); });
$("close").onclick = leaveZoom;
$("save").onclick = save;
$("load").onclick = () => $("file").click();
$("file").onchange = async ({ target }) => { if (target.files[0]) await load(target.files[0]); target.value = ""; };
$("undo").onclick = () => retrace("undo", "redo");
$("redo").onclick = () => retrace("redo", "undo");
$("enlarge").onclick = toggleZoom;
$("neighbours").onclick = toggleNeighbours;
for (const button of $("filters").children) button.onclick = () => show(button.dataset.filter);

let pendingRefresh;
addEventListener("storage", ({ key }) => {
  key ? work.read(key) : work.readAll();
  clearTimeout(pendingRefresh);
  pendingRefresh = setTimeout(refresh, 30);
});
addEventListener("focus", () => { work.readAll(); refresh(); });
addEventListener("beforeunload", event => { if (isAtRisk() && unsaved()) event.preventDefault(); });

function start() {
  grid.querySelectorAll("fieldset").forEach((element, i) => Object.assign(cards[i], { element, symbols: [] }));
  for (const card of cards) {
    const chip = card.element.querySelector(".chip"), about = card.element.querySelector(".about");
    const hasPicture = chip.hasAttribute("data-wide");
    about.textContent = about.title = describe(card, hasPicture && card.widths[0]);
    if (hasPicture) for (const [other, symbol] of drawMarks(chip, card, 1, byMark)) other.symbols.push(symbol);
  }
  const takenOver = work.takeOverFirstRelease(), stranded = work.strandedLists(), namesakes = work.namesakes();
  const restored = cards.filter(card => work.answer(card) !== card.filed).length;
  if (restored) say(`${counted(restored, "answer")} restored from this browser`);
  notice("restored", takenOver && `${counted(takenOver, "answer")} taken over from the page of an earlier version.`, { OK: null });
  notice("stranded", stranded.length && "This browser holds answers from an earlier version's page with other disputes, which cannot be matched to these. If they are this survey's and unsaved, save them from that page and load the file here.",
    { OK: () => stranded.forEach(key => store(`${key}-taken`, [])) });
  notice("namesakes", namesakes.length && `This browser holds ${counted(namesakes.length, "answer")} on marks with these names, but not known to be for the same images and class. They may be another survey's, and are not used.`,
    { "Use them": () => decide(namesakes.filter(([card]) => !work.answer(card))), "Leave them": null });
  tellOfOthers();
  history.scrollRestoration = "manual";
  document.body.classList.remove("loading");
  refresh();
  select(cards.find(FILTERS.undecided));
}

start();
