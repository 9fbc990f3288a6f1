const box = document.getElementById("filter");
const matches = document.getElementById("matches");
// As in the console's search, width, case, dashes and the spaces within a number make no difference.
const fold = (text) => text.normalize("NFKC").toLowerCase().replace(/[\p{Dash}ー\p{Cf}]/gu, "");
const asTyped = (text) => fold(text).replace(/(?<=[\d*])[\s()]+(?=[\d*])/g, "").replace(/\+81\s*0?/g, "0");
// A number may be masked, as alerts mask it.
const fits = (text, word) => {
  const masked = word.match(/^(\d*)[*x×●○.]+(\d{4,})$/);
  return masked ? new RegExp(`\\b${masked[1]}\\d*${masked[2]}\\b`).test(text) : text.includes(word);
};
const rows = [...document.querySelectorAll(".incident, tbody tr")].map((row) => ({
  row,
  text: fold([...row.querySelectorAll("h3, p, summary, td")].map((part) => part.textContent).join(" ")),
}));

box.addEventListener("input", () => {
  const words = asTyped(box.value).split(/\s+/).filter(Boolean);
  let shown = 0;
  for (const { row, text } of rows) {
    row.hidden = !words.every((word) => fits(text, word));
    shown += row.hidden || row.matches(".incident tr") ? 0 : 1;
    row.querySelector("details")?.toggleAttribute("open", words.length > 0);
  }
  matches.textContent = words.length ? `${matches.dataset.label}${shown}` : "";
  document.getElementById("not-on-the-page")?.toggleAttribute("hidden", words.length === 0);
  document.getElementById("charts")?.toggleAttribute("hidden", words.length > 0);
});
