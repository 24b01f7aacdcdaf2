// The browser half of components.Frame.
export function render({ model, el }) {
  el.innerHTML = model.html;
  const parts = model.get_child("parts");
  el.querySelectorAll("[data-slot]").forEach((slot) => slot.append(parts[slot.dataset.slot]));
  model.document?.on_event("connection_lost", () => (el.querySelector(".lost").hidden = false));
}
