{
  const [search, section, filter, shown] = ["search", "section", "filter", "shown"].map((id) => document.getElementById(id));
  const rows = [...document.querySelectorAll("#equations tr[data-number]")];
  const texts = new Map(rows.map((row) => [row, row.textContent.normalize("NFKC").toLowerCase()]));
  // A word that is an equation's number finds that equation, not every residual with the same digits.
  const numbers = new Set(rows.map((row) => row.dataset.number.toLowerCase()));
  const matches = (row, word) =>
    numbers.has(word) ? row.dataset.number.toLowerCase() === word : texts.get(row).includes(word);
  const update = () => {
    const words = search.value.normalize("NFKC").toLowerCase().split(/\s+/).filter(Boolean);
    for (const row of rows) {
      const inSection = !section.value || `${row.dataset.section}.`.startsWith(`${section.value}.`);
      const hasVerdict = !filter.value || row.dataset.verdict === filter.value;
      row.hidden = !(inSection && hasVerdict && words.every((word) => matches(row, word)));
    }
    shown.textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} equations`;
  };
  for (const control of [search, section, filter]) control.addEventListener("input", update);
  update();
}
