// Show a tooltip with the row, column and value of the heat map's cell under the pointer.
const readout = document.getElementById("readout");
for (const data of document.querySelectorAll("figure script")) {
  const { names, lines, units, absent, places, values } = JSON.parse(data.textContent);
  const cells = new Map(places.map((place, k) => [place, values[k]]));
  const area = data.parentNode.querySelector(".cells path");
  const line = (share) => lines[Math.max(0, Math.min(lines.length - 1, Math.floor(share * lines.length)))];
  area.addEventListener("pointermove", ({ clientX, clientY }) => {
    const box = area.getBoundingClientRect();
    const row = line((clientY - box.top) / box.height);
    const col = line((clientX - box.left) / box.width);
    const value = cells.get(row * names.length + col);
    const amount = value?.toLocaleString("en", { maximumSignificantDigits: 7 }) ?? absent;
    readout.textContent = `${amount} ${units}\nfrom ${names[col]}\nto ${names[row]}`;
    readout.hidden = false;
    readout.style.left = `${Math.min(clientX + 14, innerWidth - readout.offsetWidth - 20)}px`;
    readout.style.top = `${Math.min(clientY + 14, innerHeight - readout.offsetHeight - 4)}px`;
  });
  area.addEventListener("pointerleave", () => (readout.hidden = true));
}
