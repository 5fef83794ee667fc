// The dialog in which a decision is confirmed.

import { button, h, problem, show, toast } from "./dom.js";

/** `asks` is "reason", "file" or absent. `work` gets the answer; if it throws, the dialog stays open and says why. */
export function decision(label, { about, asks, work, ...attributes }) {
  function open() {
    const field =
      asks === "file" ? h("input", { type: "file", required: true }) : h("textarea", { required: true, rows: 3 });
    const trouble = h("div");

    async function confirm() {
      if (asks && !field.reportValidity()) return;
      try {
        await work(asks === "file" ? await field.files[0].text() : field.value);
      } catch (error) {
        return show(trouble, problem(error.message));
      }
      dialog.close();
      toast(`Done. ${label}: ${about}`);
    }

    const dialog = h("dialog", { "aria-label": label, onclose: () => dialog.remove() },
      h("h2", {}, label),
      h("p", {}, about),
      asks && h("label", {}, asks === "file" ? "CSV file" : "Reason, which the firm will read", field),
      trouble,
      h("div", { class: "tools" },
        button("Cancel", () => dialog.close()),
        button("Confirm", confirm, { class: "primary" })));
    document.body.append(dialog);
    dialog.showModal();
  }
  return button(label, open, attributes);
}
