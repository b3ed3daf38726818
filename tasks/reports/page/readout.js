// Shows a chart's values under the pointer, or where it was last touched. Canvas.readout gives them.
{
  const box = Object.assign(document.createElement("div"), { id: "readout", hidden: true });
  const mark = document.createElementNS("http://www.w3.org/2000/svg", "path");
  mark.setAttribute("style", "stroke: #1c2733; fill: none; pointer-events: none");
  document.body.append(box);

  const hide = () => { box.hidden = true; mark.remove(); };
  const show = (event) => {
    const svg = event.target.closest?.("svg[data-readout]");
    const data = svg && (svg.readout ??= JSON.parse(svg.dataset.readout));
    const columns = Object.entries(data?.values ?? {});
    if (!columns[0]?.[1].length) return hide();
    const count = columns[0][1].length;
    const x = (i) => data.x.length === count ? data.x[i] : data.x[0] + i * (data.x[1] - data.x[0]) / (count - 1);
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const distance = (i) => Math.hypot(x(i) - point.x, data.y ? data.y[i] - point.y : 0);
    let near = 0;
    for (let i = 1; i < count; i++) if (distance(i) <= distance(near)) near = i;
    const title = data.at?.[near] ?? new Date(Date.parse(data.first_day) + near * 864e5).toISOString().slice(0, 10);
    const lines = columns
      .filter(([, values]) => values[near] !== null)
      .map(([name, values]) => `${name}: ${values[near].toLocaleString("en-US", { maximumFractionDigits: 12 })}`);
    box.textContent = [title, ...lines].join("\n");
    box.hidden = false;
    const left = event.clientX + 16 + box.offsetWidth > innerWidth ? event.clientX - 16 - box.offsetWidth : event.clientX + 16;
    box.style.left = `${Math.max(0, left)}px`;
    box.style.top = `${Math.max(0, event.clientY - box.offsetHeight - 8)}px`;
    const floor = svg.viewBox.baseVal.height - 46;
    mark.setAttribute("d", data.y ? `M${x(near) - 5} ${data.y[near] - 5}h10v10h-10z` : `M${x(near)} ${floor}v-204`);
    svg.append(mark);
  };
  addEventListener("pointermove", show);
  addEventListener("pointerdown", show);
  addEventListener("scroll", hide, true);
}
