// Draws the map, and lets the slider show it after any number of purchases.
Bokeh.embed.embed_item(JSON.parse(document.getElementById("item").textContent), "map").then(() => {
  const model = (name) => Bokeh.documents[0].get_model_by_name(name);
  const slider = document.getElementById("step");
  const [bought, demands] = [model("bought").data, model("demands").data];
  function show() {
    const step = Number(slider.value);
    const indices = [...bought.step.keys()].filter((row) => bought.step[row] <= step);
    model("first").indices = indices;
    model("colours").setv({ low: step, high: step + 1 });
    const served = demands.step.filter((after) => after <= step).length;
    const share = Math.floor((1000 * served) / demands.step.length) / 10;
    const last = indices.length ? ` (the last is ${bought.name[indices.at(-1)]})` : "";
    document.getElementById("told").textContent =
      `${step} of ${slider.max} purchases${last}` +
      (demands.step.length ? `: ${share}% of the demands in reach` : "");
  }
  slider.addEventListener("input", show);
  show();
});
