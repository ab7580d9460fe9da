// Everything is built from nodes, never from markup, so that a file's name stays text.

export const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "onclick") node.addEventListener("click", value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const plural = (count, noun, nouns = `${noun}s`) => `${count} ${count === 1 ? noun : nouns}`;

export function setText(id, text) {
  if (byId(id).textContent !== String(text)) byId(id).textContent = text;
}

// Makes `list` show `items`, keeping the nodes of those that are unchanged so that nothing flickers.
export function sync(list, items, build) {
  const old = new Map([...list.children].map((node) => [node.item, node]));
  const nodes = items.map((item) => {
    const key = JSON.stringify(item);
    return old.get(key) ?? Object.assign(build(item), { item: key });
  });
  const kept = new Set(nodes);
  for (const node of [...list.children]) if (!kept.has(node)) node.remove();
  nodes.forEach((node, place) => {
    if (list.children[place] !== node) list.insertBefore(node, list.children[place] ?? null);
  });
}

export function view(title, ...content) {
  setText("viewer-title", title);
  byId("viewer-body").replaceChildren(...content);
  byId("viewer").showModal();
}
