// Unpack the page's data, then start the viewer and draw the plots.

function unpack(id) {
  const bytes = Uint8Array.from(atob(document.getElementById(id).textContent), c => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

async function start() {
  const { figures, scene } = JSON.parse(await unpack("data"));
  if (scene) showScene(scene);
  if (figures.length) {
    const library = document.createElement("script");
    library.textContent = await unpack("plotly");
    document.head.append(library);
    library.remove();
  }
  const boxes = document.querySelectorAll(".plot");
  const config = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["sendChartToCloud"] };
  for (const [index, { data, layout = {} }] of figures.entries()) {
    const title = { x: 0.02, font: { size: 15 }, ...(typeof layout.title == "string" ? { text: layout.title } : layout.title) };
    const style = { modebar: { orientation: "v" }, margin: { l: 60, r: 36, t: 44, b: 50 }, font: { family: "system-ui, sans-serif" } };
    const holder = boxes[index].appendChild(document.createElement("div"));
    holder.style.height = "100%";
    await Plotly.newPlot(holder, data, { ...style, ...layout, title }, config);
  }
  document.body.dataset.ready = "yes";
}

start();
