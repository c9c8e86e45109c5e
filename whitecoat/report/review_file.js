// Writing and reading decisions.csv.
function csvCell(text) {
  // A spreadsheet would run such text as a formula.
  const safe = /^(?!-[\d.,]*$)\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function downloadDecisions(rows) {
  const text = [["mark", "decision", "photo"], ...rows].map(row => row.map(csvCell).join(",") + "\n").join("");
  const link = document.createElement("a");
  // Excel needs the byte-order mark only where there is more than ASCII.
  link.href = URL.createObjectURL(new Blob([/[^\0-\x7f]/.test(text) ? "\ufeff" : "", text], { type: "text/csv" }));
  link.download = "decisions.csv";
  link.click();
}

function decoded(buffer) {
  const [first, second] = new Uint8Array(buffer);
  const encoding = first === 0xff && second === 0xfe ? "utf-16le" : "utf-8";
  try { return new TextDecoder(encoding, { fatal: true }).decode(buffer); } catch {}
  return new TextDecoder("windows-1252").decode(buffer);
}

function csvRows(text) {
  const separator = text.match(/^(?!"?#|sep=).*?([,;\t])/m)?.[1] ?? ",";
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${separator}\\r\\n]*))(${separator}|\\r\\n?|\\n|$)`, "gy");
  const rows = [[]];
  for (const [, quoted, bare, end] of text.matchAll(cell)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? bare).trim());
    if (end !== separator) rows.push([]);
  }
  return rows;
}

// Give a map from mark to [answer, photo], or throw an error that names the row. An empty decision is none.
function readDecisions(buffer, answers) {
  const plain = word => word.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const meanings = new Map([...answers.map(answer => [plain(answer), answer]), ["yes", "pup"], ["no", "not a pup"]]);
  const [header, ...rows] = csvRows(decoded(buffer))
    .map((cells, i) => ({ cells, number: i + 1 }))
    .filter(({ cells }) => cells.some(Boolean) && !/^(#|sep=)/.test(cells[0]));
  const columns = ["mark", "decision", "photo"].map(name => header?.cells.map(plain).indexOf(name) ?? -1);
  if (columns[0] < 0 || columns[1] < 0) throw new Error("it is not a CSV file with the columns mark and decision.");
  const found = new Map();
  for (const { cells, number } of rows) {
    const [name, word, photo] = columns.map(column => cells[column] ?? "");
    const mark = name.toLowerCase(), answer = meanings.get(plain(word));
    if (!word) continue;
    if (!answer) throw new Error(`row ${number}, column decision: '${word}' is none of ${answers.join(", ")}.`);
    if (!mark) throw new Error(`row ${number}, column mark: it is empty.`);
    if ((found.get(mark)?.[0] ?? answer) !== answer) throw new Error(`row ${number}: ${mark} has two decisions.`);
    found.set(mark, [answer, photo]);
  }
  return found;
}
