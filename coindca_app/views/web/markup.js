// The browser half of components.Markup.
const PIECE = 4_000_000;

// Fields that the user is in the middle of changing. An update leaves their values alone.
const editing = new WeakSet();

// Make `node`'s children equal to `wanted`'s, keeping focus, scrolling and open folds.
function morph(node, wanted) {
  const children = [...wanted.childNodes];
  while (node.childNodes.length > children.length) node.lastChild.remove();
  children.forEach((next, place) => {
    const old = node.childNodes[place];
    if (!old) node.append(next);
    else if (old.nodeName !== next.nodeName || old.id !== next.id) old.replaceWith(next);
    else if (old.nodeType !== Node.ELEMENT_NODE) old.nodeValue = next.nodeValue;
    else if (!old.isEqualNode(next)) {
      for (const name of old.getAttributeNames())
        if (name !== "open" && !next.hasAttribute(name)) old.removeAttribute(name);
      for (const { name, value } of next.attributes)
        if (old.getAttribute(name) !== value) old.setAttribute(name, value);
      morph(old, next);
    }
  });
}

// Show in each field what the server holds, also after it has refused a value.
function resetFields(el) {
  for (const field of el.querySelectorAll("input:not([type=file]), select")) {
    if (editing.has(field) || field.form) continue;
    if (field.type === "checkbox") field.checked = field.defaultChecked;
    else if (field.options) field.value = field.querySelector("[selected]")?.value ?? "";
    else if (field.value !== field.defaultValue) field.value = field.defaultValue;
  }
}

// A slider moves the text field beside it, whose text is what gets sent.
function readout(slider) {
  const field = slider.parentNode.querySelector("input[type=text]");
  const value = "log" in slider.dataset ? Number((10 ** slider.value).toPrecision(2)) : +slider.value;
  field.value = value && value < 1e-4 ? value.toExponential() : String(value);
  return field;
}

// The nearest box around `node` that scrolls along an axis, through any shadow roots.
function scroller(node, overflow) {
  do node = node.parentNode?.host ?? node.parentNode;
  while (node instanceof Element && getComputedStyle(node)[overflow] !== "auto");
  return node instanceof Element ? node : null;
}

// Scroll only that box: the page must not move, or the map would leave the screen.
function reveal(target) {
  const own = target.getBoundingClientRect();
  for (const [overflow, side, start, end, margin] of [["overflowY", "scrollTop", "top", "bottom", 27], ["overflowX", "scrollLeft", "left", "right", 0]]) {
    const box = scroller(target, overflow);
    const room = box?.getBoundingClientRect();
    if (box) box[side] += Math.min(own[start] - room[start] - margin, Math.max(own[end] - room[end], 0));
  }
}

function save(name, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content]));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function render({ model, el }) {
  const waiting = new Map();
  let count = 0;
  let pending = 0;
  let uploads = Promise.resolve();

  const action = ({ dataset }) => ({ do: dataset.do, with: JSON.parse(dataset.with ?? "[]"), follows: "follows" in dataset });
  const post = (message) =>
    new Promise((resolve) => {
      waiting.set(++count, resolve);
      model.send_msg({ ...message, id: count });
    });

  async function busyWith(promise) {
    el.ariaBusy = String(++pending > 0);
    await promise;
    el.ariaBusy = String(--pending > 0);
  }

  function send(source, ...values) {
    const message = action(source);
    return busyWith(post({ ...message, with: [...message.with, ...values] }));
  }

  async function upload(file, message, zone) {
    const { name, size } = file;
    // The server explains why a file is too large, and needs only its size for that.
    const end = size > model.esm_constants.largest ? 0 : size;
    try {
      for (let start = 0; start === 0 || start < end; start += PIECE) {
        zone.style.setProperty("--sent", `${(100 * start) / size}%`);
        const piece = await file.slice(start, Math.min(start + PIECE, end)).arrayBuffer();
        await post({ ...message, name, size, piece, first: start === 0, last: start + PIECE >= end });
        message.follows = true;
      }
    } catch {
      await post({ do: "unreadable", with: [name], follows: true });
    }
    zone.style.removeProperty("--sent");
  }

  function uploadAll(input, files) {
    const message = action(input);
    for (const file of [...files].slice(0, input.multiple ? undefined : 1))
      uploads = uploads.then(() => upload(file, message, input.parentNode));
    busyWith(uploads);
    input.value = "";
  }

  function update() {
    const wanted = document.createElement("template");
    const revealed = el.querySelector("[data-reveal]")?.dataset.reveal;
    const subject = () => el.querySelector("[data-subject]")?.dataset.subject;
    const before = subject();
    wanted.innerHTML = model.html;
    morph(el, wanted.content);
    resetFields(el);
    const target = el.querySelector("[data-reveal]");
    if (before && before !== subject()) scroller(el, "overflowY")?.scrollTo(0, 0);
    if (target && target.dataset.reveal !== revealed) requestAnimationFrame(() => reveal(target));
  }

  el.addEventListener("click", (event) => {
    const source = event.target.closest("[data-do]:not(input, select, form button)");
    if (!source) return;
    source.closest("details.menu")?.removeAttribute("open");
    send(source, ...("extend" in source.dataset ? [event.ctrlKey || event.metaKey || event.shiftKey] : []));
  });
  el.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches("tr[data-do]")) event.target.click();
    if (event.key === "Enter" && !event.shiftKey && event.target.matches("textarea")) {
      event.preventDefault();
      event.target.form.querySelector("button").click();
    }
    if (event.key === "Escape") el.querySelector("details.menu[open]")?.removeAttribute("open");
  });
  el.addEventListener("input", ({ target }) => {
    editing.add(target);
    if (target.type === "range") editing.add(readout(target));
  });
  el.addEventListener("change", async ({ target }) => {
    if (target.type === "file") return uploadAll(target, target.files);
    const field = target.type === "range" ? readout(target) : target;
    if (!field.dataset.do) return;
    await send(field, field.type === "checkbox" ? field.checked : field.value);
    editing.delete(target);
    editing.delete(field);
    resetFields(el);
  });
  el.addEventListener("focusout", ({ target }) => {
    if (pending || !editing.delete(target)) return; // Otherwise an edit ended where it began.
    if (target.type === "range") editing.delete(readout(target));
    resetFields(el);
  });
  el.addEventListener("submit", (event) => {
    event.preventDefault();
    send(event.submitter, event.target.elements[0].value);
  });
  for (const kind of ["dragover", "dragleave", "drop"])
    el.addEventListener(kind, (event) => {
      event.preventDefault(); // A file dropped beside a zone must not replace the page.
      const zone = event.target.closest(".upload") ?? event.target.closest(".one-box")?.querySelector(".upload");
      zone?.classList.toggle("over", kind === "dragover");
      if (zone && kind === "drop") uploadAll(zone.querySelector("input"), event.dataTransfer.files);
    });

  function closeMenus(event) {
    for (const menu of el.querySelectorAll("details.menu[open]"))
      if (!event.composedPath().includes(menu)) menu.open = false;
  }
  document.addEventListener("pointerdown", closeMenus, true);
  model.on("remove", () => document.removeEventListener("pointerdown", closeMenus, true));

  model.on("msg:custom", (message) => {
    if (message.download) return save(message.download, message.content);
    waiting.get(message.done)?.();
    waiting.delete(message.done);
  });
  model.on("html", update);
  update();
}
