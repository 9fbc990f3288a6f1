const box = document.getElementById("filter");
const matches = document.getElementById("matches");
// Width, case and the hyphens of a phone number make no difference.
const fold = (text) => text.normalize("NFKC").toLowerCase().replaceAll("-", "");
const rows = [...document.querySelectorAll("tbody tr")].map((row) => ({
  row,
  text: fold([...row.cells].map((cell) => cell.textContent).join(" ")),
}));

box.addEventListener("input", () => {
  const words = fold(box.value).split(/\s+/).filter(Boolean);
  let shown = 0;
  for (const { row, text } of rows) {
    row.hidden = !words.every((word) => text.includes(word));
    shown += row.hidden ? 0 : 1;
  }
  matches.textContent = words.length ? `${matches.dataset.label} ${shown}` : "";
  document.getElementById("charts")?.toggleAttribute("hidden", words.length > 0);
});
