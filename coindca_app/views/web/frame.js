// The browser half of components.Frame.
export function render({ model, el }) {
  el.innerHTML = model.html;
  const parts = model.get_child("parts");
  el.querySelectorAll("[data-slot]").forEach((slot) => slot.append(parts[slot.dataset.slot]));
  const lost = el.querySelector(".lost");
  if (!lost) return;
  model.document?.on_event("connection_lost", () => (lost.hidden = false));
  const ask = (event) => model.guard && lost.hidden && event.preventDefault();
  addEventListener("beforeunload", ask);
  model.on("remove", () => removeEventListener("beforeunload", ask));
}
