// The answers given in this browser, and how they combine with the file that the page was made with.
//
// Each answer is stored under a key of its own, so that no tab or rerun writes over an answer that it did not give.
// An entry has:
//   value   the answer; "" once it is cleared
//   saved   the answer as it was last saved, if it ever was; `saves` counts the times
//   known   the answers that files are known to have held, by which an older file is recognised
//   over    the file's answer that was on show when this one was given
//   photo, page   where it was given
const PREFIX = "whitecoat-review:";
const FIRST_RELEASE = /^whitecoat-review-[0-9a-f]{16}$/;
const idOf = (subject, mark) => `${PREFIX}${subject}:${mark}`;
const markOf = id => id.split(":").slice(2).join(":");
const subjectOf = id => id.split(":")[1];

function stored(key, area = "localStorage") {
  try { return JSON.parse(window[area].getItem(key)); } catch { return null; }
}

function store(key, value, area = "localStorage") {
  try { window[area].setItem(key, JSON.stringify(value)); return true; } catch { return false; }
}

function storedKeys() {
  try { return Object.keys(localStorage); } catch { return []; }
}

function discard(key) {
  try { localStorage.removeItem(key); } catch {}
}

function hasRoom() {
  const fits = store("whitecoat-review-probe", "x".repeat(200));
  discard("whitecoat-review-probe");
  return fits;
}

class Work {
  constructor({ page, firstRelease, firstOrder, cards }, answers) {
    Object.assign(this, { page, firstRelease, firstOrder, cards, answers, entries: new Map(), unkept: new Set() });
    // With no image to tell two surveys apart, the page's folder must.
    const folder = encodeURIComponent(location.pathname.replace(/[^/]*$/, ""));
    for (const card of cards) card.id = idOf(card.subject + (card.hasFrame ? "" : folder), card.mark);
    this.canStore = hasRoom();
    this.hasStorage = this.canStore || storedKeys().length > 0;
    this.readAll();
    for (const card of cards) {
      const entry = this.entries.get(card.id);
      // The answer has come back in a file, so it is saved, and overrules nothing any longer.
      if (entry?.value && entry.value === card.filed && (entry.saved !== entry.value || entry.over)) {
        this.write(card.id, { ...entry, saved: entry.value, over: "", known: union(entry.known, entry.value) });
      }
    }
  }

  read(id) {
    if (!id.startsWith(PREFIX) || this.unkept.has(id)) return;
    const entry = stored(id);
    const isSound = entry && (entry.value === "" || this.answers.includes(entry.value)) && Array.isArray(entry.known);
    if (isSound) this.entries.set(id, entry);
    // Storage was cleared under an open page, which now has the only copy.
    else if (this.entries.has(id) && this.entries.get(id).saved !== this.entries.get(id).value) this.unkept.add(id);
  }

  readAll() {
    new Set([...this.entries.keys(), ...storedKeys()]).forEach(id => this.read(id));
  }

  write(id, entry) {
    this.entries.set(id, entry);
    this.canStore = store(id, entry);
    this.canStore ? this.unkept.delete(id) : this.unkept.add(id);
  }

  // The browser's answer stands, unless it is safely saved and the file has one that this browser never saw.
  answer(card, entry = this.entries.get(card.id)) {
    if (!entry) return card.filed;
    const fileIsNewer = card.filed && !entry.known.includes(card.filed) && [entry.saved, ""].includes(entry.value);
    return fileIsNewer ? card.filed : entry.value;
  }

  own(card) {
    return this.entries.get(card.id)?.value ?? "";
  }

  // The browser and the file disagree, and nobody has yet chosen between them.
  differs(card) {
    const entry = this.entries.get(card.id);
    if (!entry || !card.filed || [entry.value, entry.over].includes(card.filed)) return false;
    return Boolean(entry.value) || entry.known.includes(card.filed);
  }

  isUnsaved(card) {
    const entry = this.entries.get(card.id);
    return Boolean(entry) && this.answer(card) === entry.value && entry.value !== (entry.saved ?? card.filed);
  }

  set(card, value, over = card.filed) {
    let { saved, saves, known = [] } = this.entries.get(card.id) ?? {};
    if (over && !known.includes(over)) saved = undefined; // the file is newer than the last save
    this.write(card.id, { value, saved, saves, known: union(known, over), over, photo: card.photo, page: this.page });
  }

  // Put back an entry as it was, but for what has been saved since.
  restore(card, entry) {
    const now = this.entries.get(card.id);
    const before = entry ?? { value: "", known: [] };
    this.write(card.id, now?.saves === before.saves ? before : { ...now, value: this.answer(card, before) });
  }

  // Stands for a card, for a loaded decision on a mark that is not on this page.
  absent(mark, photo) {
    return { id: idOf(`loaded-${this.page}`, mark), mark, photo, filed: "" };
  }

  // This survey's answers on marks that are not on this page: those on its images, and any given along with them.
  elsewhere() {
    const subjects = new Set(this.cards.map(card => subjectOf(card.id)));
    const marks = new Set(this.cards.map(card => card.mark));
    const pages = new Set();
    const isOurs = id => subjects.has(subjectOf(id)) || subjectOf(id) === `loaded-${this.page}`;
    for (const [id, entry] of this.entries) if (isOurs(id)) pages.add(entry.page);
    return [...this.entries]
      .filter(([id, entry]) => entry.value && !marks.has(markOf(id)) && (isOurs(id) || pages.has(entry.page)))
      .map(([id, entry]) => ({ id, mark: markOf(id), photo: entry.photo, filed: "" }));
  }

  // Answers on marks that have the names of undecided ones here, but were given on other images.
  namesakes() {
    const open = new Map(this.cards.filter(card => !this.own(card) && !card.filed).map(c => [c.mark, c]));
    const found = new Map();
    for (const [id, { value }] of this.entries) {
      const card = open.get(markOf(id));
      if (card && value) found.set(card, (found.get(card) ?? value) === value ? value : "");
    }
    return [...found].filter(([, value]) => value);
  }

  markSaved(cards) {
    for (const card of cards) {
      const entry = this.entries.get(card.id);
      if (!entry || this.answer(card) !== entry.value) continue;
      const known = union(entry.known, entry.value, card.filed);
      if (entry.saved !== entry.value || known.length > entry.known.length) {
        this.write(card.id, { ...entry, saved: entry.value, saves: (entry.saves ?? 0) + 1, known });
      }
    }
  }

  // The first release stored a bare list, under a digest of the marks in order. It is safe only for that very list.
  takeOverFirstRelease() {
    const key = this.firstRelease;
    const values = stored(key), taken = stored(`${key}-taken`) ?? [];
    if (!Array.isArray(values) || values.length !== this.firstOrder.length) return 0;
    const place = new Map(this.firstOrder.map((mark, i) => [mark, i]));
    const fresh = this.cards.map(card => [card, values[place.get(card.mark)], taken[place.get(card.mark)]])
      .filter(([card, value, before]) =>
        this.answers.includes(value) && value !== before && value !== card.filed && !this.entries.has(card.id));
    fresh.forEach(([card, value]) => this.set(card, value, ""));
    if (!this.unkept.size) store(`${key}-taken`, values);
    return fresh.length;
  }

  // The keys of that release's lists that hold answers, and fit no page opened so far.
  strandedLists() {
    return storedKeys().filter(key => FIRST_RELEASE.test(key) && key !== this.firstRelease
      && !stored(`${key}-taken`) && stored(key)?.some?.(Boolean));
  }

  // Drop other surveys' answers that are already in a file, and try again to keep this one's.
  makeRoom() {
    const ours = new Set([...this.cards, ...this.elsewhere()].map(card => card.id));
    for (const [id, entry] of this.entries) {
      if (ours.has(id) || entry.saved !== entry.value) continue;
      this.entries.delete(id);
      discard(id);
    }
    this.canStore = hasRoom();
    [...this.unkept].forEach(id => this.write(id, this.entries.get(id)));
  }
}

function union(known, ...answers) {
  return [...new Set([...known, ...answers])].filter(Boolean);
}
