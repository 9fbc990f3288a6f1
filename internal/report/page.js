const box = document.getElementById("filter");
const matches = document.getElementById("matches");
// Width, case and the hyphens of a phone number make no difference.
const fold = (text) => text.normalize("NFKC").toLowerCase().replaceAll("-", "");
const rows = [...document.querySelectorAll(".incident, tbody tr")].map((row) => ({
  row,
  text: fold([...row.querySelectorAll("h3, p, summary, td")].map((part) => part.textContent).join(" ")),
}));

box.addEventListener("input", () => {
  const words = fold(box.value).split(/\s+/).filter(Boolean);
  let shown = 0;
  for (const { row, text } of rows) {
    row.hidden = !words.every((word) => text.includes(word));
    shown += row.hidden || row.matches(".incident tr") ? 0 : 1;
    row.querySelector("details")?.toggleAttribute("open", words.length > 0);
  }
  matches.textContent = words.length ? `${matches.dataset.label}${shown}` : "";
  document.getElementById("charts")?.toggleAttribute("hidden", words.length > 0);
});
