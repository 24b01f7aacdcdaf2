// The browser half of components.Molecule.

function load(source) {
  const module = { exports: {} };
  new Function("module", "exports", source)(module, module.exports);
  return module.exports;
}

// The author's number of an atom's residue, with any insertion code.
const numberOf = (atom) => `${atom.resi}${(atom.icode ?? "").trim()}`;

export function render({ model, el }) {
  el.innerHTML = `<div class="canvas"></div><div class="tip" hidden></div>
    <div class="corner"><button type="button">Reset view</button><button type="button">Save image</button></div>`;
  const [canvas, tip] = el.children;
  const [reset, save] = el.querySelectorAll("button");
  let viewer, home, framed, picked, pressed, thinned;
  let highlights = [];
  const stale = new Set(["models", "links", "selection"]);

  const position = (index) => model.residues[index]?.position;
  const hasSelection = () => model.selection.residues.length > 0;
  const label = (index) => model.residues[index].label;
  const indexOf = (atom) => Object.keys(model.residues).find((i) => model.residues[i].number === numberOf(atom) && model.residues[i].chain === atom.chain);

  function say(text) {
    tip.textContent = text ?? "";
    tip.hidden = !text;
  }

  // Zoom until the residues fill the view, but for a margin that holds the caption.
  function fill() {
    const box = canvas.getBoundingClientRect();
    const points = viewer.modelToScreen(Object.values(model.residues).map((residue) => residue.position));
    const reach = (axis, middle) => Math.max(...points.map((point) => Math.abs(point[axis] - middle)));
    const across = (box.width / 2 - 30) / reach("x", scrollX + box.x + box.width / 2);
    const up = (box.height / 2 - 45) / reach("y", scrollY + box.y + box.height / 2);
    viewer.zoom(Math.min(Math.max(Math.min(across, up), 0.7), 1.6));
  }

  // 3Dmol paints a frame after each move of the camera, which is slow without a graphics card.
  function unpainted(move) {
    const { renderer } = viewer;
    const paint = renderer.render;
    renderer.render = (...parts) => parts.forEach((part) => part.updateMatrixWorld());
    try {
      move();
    } finally {
      renderer.render = paint;
    }
  }

  function drawModels() {
    viewer.removeAllModels();
    for (const { pdb, styles } of model.models) {
      const chain = viewer.addModel(pdb, "pdb");
      for (const [selection, style] of styles) chain.setStyle(selection, style);
    }
    if (!model.models.length || !model.orientation.length) return;
    viewer.setClickable({ model: 0 }, true, (atom) => (picked = { residue: indexOf(atom) }));
    const name = (atom) => model.residues[indexOf(atom)]?.label ?? `${atom.resn} ${numberOf(atom)}, outside the family`;
    viewer.setHoverable({ model: 0 }, true, (atom) => say(name(atom)), () => say(null));
    // Frame the family's own residues, and only when the structure itself is another.
    if (framed === model.subject) return;
    framed = model.subject;
    unpainted(() => {
      viewer.setView([0, 0, 0, 0, ...model.orientation]);
      viewer.zoomTo({ model: 0, atom: "CA", ...model.models[0].domain });
      fill();
    });
    home = viewer.getView();
  }

  // Rods are thin while something is selected, so that they do not hide it.
  function drawLinks() {
    viewer.removeAllShapes();
    highlights = [];
    thinned = hasSelection();
    for (const { i, j, style } of model.links) {
      if (!position(i) || !position(j)) continue;
      viewer.addCylinder({
        start: position(i), end: position(j), ...style, radius: thinned ? 0.06 : style.radius,
        clickable: true, callback: () => (picked = { pair: [i, j] }),
        hoverable: true, hover_callback: () => say(`${label(i)}–${label(j)}`), unhover_callback: () => say(null),
      });
    }
  }

  function drawSelection() {
    highlights.splice(0).forEach((shape) => viewer.removeShape(shape));
    if (viewer.labels.length) viewer.removeAllLabels(); // This costs a frame of its own.
    const pairs = model.selection.pairs.filter((pair) => pair.every(position));
    const residues = model.selection.residues.filter(position);
    if (!residues.length) return;
    const shape = viewer.addShape({ color: model.esm_constants.selected });
    highlights.push(shape);
    for (const [i, j] of pairs) {
      // An interface contact ends in another copy.
      const link = model.links.find((each) => each.style.end && each.i + each.j === i + j && [i, j].includes(each.i));
      shape.addCylinder({ start: position(link?.i ?? i), end: link?.style.end ?? position(j), radius: 0.32 });
    }
    for (const index of residues) shape.addSphere({ center: position(index), radius: 0.7 });
    if (residues.length > 12) return;
    const style = { fontSize: 12, fontColor: "#1f2937", backgroundColor: "white", backgroundOpacity: 0.85, inFront: true };
    for (const index of residues)
      viewer.addLabel(label(index), { ...style, position: position(index), alignment: "bottomLeft", screenOffset: { x: 7, y: 7 } }, undefined, true);
  }

  function start() {
    try {
      window.$3Dmol ??= load(model.library);
      viewer = window.$3Dmol.createViewer(canvas, { backgroundColor: "white", hoverDuration: 80, cartoonQuality: 6 });
      canvas.viewer = viewer;
      // Its own observers each repaint once at the start, when nothing has changed.
      for (const observer of [viewer.divwatcher, viewer.intwatcher]) observer.disconnect();
    } catch {
      say("The 3D view needs WebGL, which this browser has switched off.");
    }
  }

  // Changes that arrive together are drawn once.
  function draw() {
    el.ariaBusy = "false";
    if (!stale.size || !canvas.clientWidth || (!viewer && !model.models.length)) return;
    if (!viewer) start();
    if (!viewer) return;
    if (stale.has("models")) drawModels();
    if (stale.has("links") || thinned !== hasSelection()) drawLinks();
    drawSelection();
    stale.clear();
    viewer.render();
  }

  for (const [name, part] of Object.entries({ models: "models", orientation: "models", residues: "links", links: "links", selection: "selection" }))
    model.on(name, () => {
      stale.add(part);
      el.ariaBusy = "true";
      requestAnimationFrame(draw);
    });
  new ResizeObserver(() => {
    viewer?.resize();
    draw();
  }).observe(canvas);

  canvas.addEventListener("pointerdown", (event) => {
    [picked, pressed] = [null, event];
  });
  canvas.addEventListener("click", (event) => {
    if (!viewer || Math.hypot(event.x - pressed.x, event.y - pressed.y) > 3) return;
    // A rod's end lies on a residue, and a click there means the residue.
    const end = picked?.pair?.find((index) => {
      const { x, y } = viewer.modelToScreen(position(index));
      return Math.hypot(event.pageX - x, event.pageY - y) < 6;
    });
    model.send_msg(end === undefined ? (picked ?? {}) : { residue: end });
  });
  canvas.addEventListener("pointerleave", () => viewer && say(null));
  reset.onclick = () => home && viewer.setView(home);
  save.onclick = () => Object.assign(document.createElement("a"), { href: viewer.pngURI(), download: "structure.png" }).click();
}
