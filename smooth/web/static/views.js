// Tables and results as elements. Whatever a user wrote goes in as a text node, and never as markup.

export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function size(bytes) {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${+(bytes / 1e6).toFixed(1)} MB`;
}

// `roles` maps a column's number to what it is taken as. Downloads keep all the digits.
export function table(title, { names, rows, count }, roles = new Map()) {
  const marked = (k) => (roles.has(k) ? { class: "used" } : {});
  const short = (cell) => (/^-?\d+\.\d{7,}$/.test(cell) ? String(+(+cell).toFixed(6)) : cell);
  const heads = names.map((name, k) => {
    const role = roles.has(k) ? [element("small", {}, roles.get(k))] : [];
    return element("th", { scope: "col", ...marked(k) }, ...role, name);
  });
  const lines = rows.map((row) =>
    element("tr", {}, ...row.map((cell, k) => element("td", marked(k), short(cell)))),
  );
  const parts = [element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...lines)];
  const shown = rows.length < count ? ` (the first ${rows.length})` : "";
  const region = { class: "scroll", tabindex: 0, role: "region", "aria-label": title };
  return [
    element("p", { class: "caption" }, title + shown),
    element("div", region, element("table", {}, ...parts)),
  ];
}

export function notes(lines) {
  return element("ul", { class: "notes" }, ...lines.map((line) => element("li", {}, line)));
}

// On a narrow screen it scrolls sideways, to stay legible.
function figure(src, alt) {
  const region = { class: "figure", tabindex: 0, role: "region", "aria-label": "Figure" };
  return element("div", region, element("img", { src, alt }));
}

// The server lets this page run its own scripts, and keeps it apart from ours.
function explorer(src) {
  const title = "The map. Drag to pan, scroll to zoom, and point at a station to read it";
  return element("iframe", { class: "explorer", title, "data-src": src });
}

export function findings(job) {
  const address = (name) => `jobs/${job.id}/${encodeURIComponent(name)}`;
  const facts = job.facts.map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value)),
  );
  const links = job.files.map(({ name, bytes }) => {
    const link = { href: address(name), download: name, "aria-label": `Download ${name}` };
    return element("a", link, `↓ ${name} `, element("small", {}, size(bytes)));
  });
  const read = [element("summary", {}, "How the input was read"), notes(job.notes)];
  return [
    element("dl", { class: "facts" }, ...facts),
    ...job.warnings.map((text) => element("p", { class: "warning" }, text)),
    ...(job.page ? [explorer(`jobs/${job.id}/view`)] : []),
    ...(job.figure && !job.page ? [figure(address(job.figure[0]), job.figure[1])] : []),
    ...job.tables.flatMap((own) => table(own.title, own)),
    element("details", {}, ...read),
    element("div", { class: "downloads" }, ...links),
  ];
}
