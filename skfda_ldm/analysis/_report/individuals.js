// Searches and sorts the table of individuals, and draws the one that is chosen.
// A user's text reaches the page only through textContent and setAttribute.
"use strict";
(() => {
  const PAGE = 100, MISSING = 255;
  const WIDTH = 320, HEIGHT = 210, LEFT = 50, RIGHT = 310, TOP = 24, BOTTOM = 172;
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("individuals-data").textContent);
  const table = byId("individuals"), body = table.tBodies[0];
  const search = byId("individuals-search"), more = byId("individuals-more");
  const number = (n) => n.toLocaleString("en");

  function element(name, parent, text) {
    const node = parent.appendChild(document.createElement(name));
    if (text !== undefined) node.textContent = text;
    return node;
  }

  // The table.

  const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const haystacks = data.rows.map((row) => fold(row.filter((_, k) => !data.numeric[k]).join("\n")));
  const collator = new Intl.Collator(undefined, { numeric: true });
  let order = data.rows.map((_, i) => i), found = order, chosen = data.first;

  function addRows() {
    for (const i of found.slice(body.rows.length, body.rows.length + PAGE)) {
      const row = element("tr", body);
      row.dataset.individual = i;
      data.rows[i].forEach((text, k) => {
        const cell = element("td", row);
        cell.className = data.numeric[k] ? "number" : text.length > 24 ? "" : "short";
        if (k) cell.textContent = text;
        else element("button", cell, text).type = "button";
      });
    }
    const total = data.rows.length, left = body.rows.length < found.length;
    const count = found.length === total ? "" : `${number(found.length)} of `;
    byId("individuals-count").textContent = found.length
      ? `${count}${number(total)} individual${total > 1 ? "s" : ""}.` +
        (left ? ` The first ${number(body.rows.length)} are listed.` : "")
      : "No individual matches.";
    more.hidden = !left;
    mark();
  }

  // Only one row is a stop for the Tab key. The arrow keys move among the rows.
  function mark() {
    const rows = [...body.rows], current = rows.find((row) => +row.dataset.individual === chosen);
    for (const row of rows) {
      const button = row.querySelector("button");
      row.classList.toggle("chosen", row === current);
      button.setAttribute("aria-pressed", row === current);
      button.tabIndex = row === (current || rows[0]) ? 0 : -1;
    }
  }

  function refill() {
    const wanted = fold(search.value.trim());
    found = order.filter((i) => haystacks[i].includes(wanted));
    // Whoever types "12" means 12 before 112.
    const isExact = (i) => wanted && fold(data.rows[i][0]) === wanted;
    found = [...found.filter(isExact), ...found.filter((i) => !isExact(i))];
    body.replaceChildren();
    table.parentNode.scrollTop = 0;
    addRows();
  }

  function sortBy(k, header) {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const cell of header.parentNode.cells) cell.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const keys = data.rows.map((row) =>
      data.numeric[k] ? parseFloat(row[k].replace("−", "-")) : row[k]);
    const isBlank = (i) => keys[i] === "" || Number.isNaN(keys[i]);
    const compare = data.numeric[k] ? (a, b) => a - b : collator.compare;
    order = [...order].sort((a, b) =>
      isBlank(a) || isBlank(b) ? isBlank(a) - isBlank(b) : sign * compare(keys[a], keys[b]));
    refill();
  }

  function choose(i) {
    chosen = i;
    mark();
    show(i);
  }

  [...table.tHead.rows[0].cells].forEach((header, k) => {
    const name = header.textContent;
    header.replaceChildren();
    const button = element("button", header, name);
    button.type = "button";
    button.addEventListener("click", () => sortBy(k, header));
  });
  search.addEventListener("input", refill);
  search.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && found.length) choose(found[0]);
  });
  more.addEventListener("click", () => {
    const next = body.rows.length;
    addRows();
    body.rows[next].querySelector("button").focus();
  });
  body.addEventListener("click", (event) => {
    const row = event.target.closest("tr");
    if (row) choose(+row.dataset.individual);
  });
  body.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const place = event.target.closest("tr").sectionRowIndex + step;
    if (place === body.rows.length) addRows();
    if (!body.rows[place]) return;
    choose(+body.rows[place].dataset.individual);
    body.rows[place].querySelector("button").focus();
  });

  // The view of one individual. All times are shares of the axis, from 0 to 1.

  const bytes = Uint8Array.from(atob(data.curves), (char) => char.charCodeAt(0));
  const recordSize = bytes.length / data.rows.length;

  // The layout of a record is given in views.py.
  function unpack(i) {
    const record = new DataView(bytes.buffer, i * recordSize, recordSize);
    let at = 0;
    const next = (type, size) => record[`get${type}`]((at += size) - size, true);
    const series = (n, read) => Array.from({ length: n }, read);
    const lead = () => next("Int16", 2) / data.warpScale;
    const warps = series(data.clocks, () => series(data.knots, lead));
    return data.components.map((component) => {
      const [pattern, clock] = series(2, () => next("Uint8", 1));
      const [low, span, level, gain] = series(4, () => next("Float32", 4));
      const values = series(data.times.length, () => next("Uint8", 1));
      const inUnits = (x) => component.origin + component.unit * x;
      return {
        name: component.name,
        warp: warps[clock],
        values: values.map((x) => (x === MISSING ? NaN : inUnits(low + span * x / (MISSING - 1)))),
        pattern: component.patterns[pattern].map((x) => inUnits(level + gain * (x ?? NaN))),
      };
    });
  }

  function aligned(warp, time) {
    const place = time * (warp.length - 1), k = Math.min(Math.floor(place), warp.length - 2);
    const moved = time + warp[k] + (place - k) * (warp[k + 1] - warp[k]);
    return data.period ? ((moved % data.period) + data.period) % data.period : moved;
  }

  function shape(name, parent, attributes, text) {
    const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name));
    for (const key in attributes) node.setAttribute(key, attributes[key]);
    if (text !== undefined) node.textContent = text;
    return node;
  }

  function roundNumbers(low, high) {
    const rough = (high - low) / 5, power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
    const first = Math.ceil(low / step), count = Math.floor(high / step) - first + 1;
    return Array.from({ length: count }, (_, k) => +((first + k) * step).toPrecision(12));
  }

  function tickLabel(value, size) {
    const isLong = value && (size >= 1e6 || size < 1e-3);
    return (isLong ? value.toExponential().replace("+", "") : String(value)).replace("-", "−");
  }

  function panel(parent, title, curve, times, [start, end]) {
    const all = [...curve.values, ...curve.pattern].filter(Number.isFinite);
    let low = all.length ? Math.min(...all) : 0, high = all.length ? Math.max(...all) : 0;
    const margin = 0.05 * (high - low || Math.abs(high) || 1);
    [low, high] = [low - margin, high + margin];
    const x = (time) => (LEFT + (time - start) / (end - start) * (RIGHT - LEFT)).toFixed(1);
    const y = (value) => (BOTTOM - (value - low) / (high - low) * (BOTTOM - TOP)).toFixed(1);
    const svg = shape("svg", parent, {
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${curve.name}: ${title}`,
    });
    const name = curve.name.length > 24 ? `${curve.name.slice(0, 23)}…` : curve.name;
    shape("text", svg, { x: x(0.5), y: 14, class: "title" }, `${name}: ${title}`);
    shape("path", svg, { d: `M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}`, class: "axis" });
    for (const value of roundNumbers(low, high)) {
      shape("path", svg, { d: `M${LEFT} ${y(value)}h-3`, class: "axis" });
      const text = tickLabel(value, Math.max(-low, high));
      shape("text", svg, { x: LEFT - 5, y: y(value), dy: 3.5, class: "value" }, text);
    }
    for (const [time, text] of data.ticks) {
      shape("path", svg, { d: `M${x(time)} ${BOTTOM}v3`, class: "axis" });
      shape("text", svg, { x: x(time), y: BOTTOM + 15 }, text);
    }
    shape("text", svg, { x: x(0.5), y: HEIGHT - 6 }, data.axis);

    function trace(kind, when, values, joinsGaps) {
      let path = "", last = Infinity;
      values.forEach((value, k) => {
        const isShown = Number.isFinite(value);
        // A line breaks at a gap, and where a cycle starts again. "h0" makes a lone point a dot.
        const move = when[k] >= last && kind !== "dots" ? "L" : "M";
        if (isShown) path += `${move}${x(when[k])} ${y(value)}h0`;
        if (isShown || !joinsGaps) last = isShown ? when[k] : Infinity;
      });
      shape("path", svg, { d: path, class: kind });
    }
    const isSparse = curve.values.filter(Number.isFinite).length <= 30;
    if (!data.arePoints) trace("curve", times, curve.values, isSparse);
    if (isSparse || data.arePoints) trace("dots", times, curve.values, true);
    trace("pattern", data.patternTimes, curve.pattern, false);
  }

  function show(i) {
    const panels = byId("individual-panels");
    byId("individual-name").textContent = data.rows[i][0];
    byId("individual-facts").textContent = data.rows[i]
      .map((text, k) => (k && text && text !== "–" ? `${data.columns[k]}: ${text}.` : ""))
      .join(" ").trim();
    panels.replaceChildren();
    for (const curve of unpack(i)) {
      const moved = curve.warp ? data.times.map((time) => aligned(curve.warp, time)) : [];
      // With free ends, or late in a cycle, an aligned value may lie beyond the observed times.
      const seen = moved.filter((_, k) => Number.isFinite(curve.values[k]));
      const limits = [Math.min(0, ...seen), Math.max(1, ...seen)];
      panel(panels, "as observed", curve, data.times, limits);
      if (curve.warp) panel(panels, "timing taken out", curve, moved, limits);
    }
  }

  for (const node of document.querySelectorAll("[data-needs-script]")) node.hidden = false;
  refill();
  show(chosen);
})();
