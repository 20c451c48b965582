// A sheet for each vehicle. Each is filled in when it is first opened, or printed.
function addSheets() {
  const afterId = plan.headings.indexOf("id") + 1;
  const withWindow = (cells, window) => [...cells.slice(0, afterId), window, ...cells.slice(afterId)];

  function table(stops) {
    const rows = stops.map((stop) => withWindow(stop.cells, stop.window?.[2] ?? ""));
    const headings = withWindow(plan.headings, "window");
    const used = [...headings.keys()].filter((column) => rows.some((row) => row[column] !== ""));
    return html("div", { class: "scrolls", tabindex: 0 }, [html("table", {}, [
      html("thead", {}, [html("tr", {}, used.map((column) => html("th", { scope: "col" }, [headings[column]])))]),
      html("tbody", {}, rows.map((row, k) =>
        html("tr", { class: stops[k].mark ?? "" }, used.map((column) => html("td", {}, [row[column]]))))),
    ])]);
  }

  function sheet(heading, facts, stops) {
    const node = html("details", {}, [html("summary", {}, [heading])]);
    node.fill = () => {
      if (node.children.length > 1) return;
      const listed = Object.entries(facts).filter(([name, value]) => value && name !== "vehicle");
      const entry = ([name, value]) => html("div", {}, [html("dt", {}, [name]), html("dd", {}, [value])]);
      node.append(html("dl", {}, listed.map(entry)), table(stops));
    };
    node.ontoggle = () => node.open && node.fill();
    return node;
  }

  const sheets = plan.routes.map((route) => sheet(`Vehicle ${title(route)}`, route.facts, route.stops));
  if (plan.leftOut.length) sheets.push(sheet(`Left out: ${plan.leftOut.length}`, {}, plan.leftOut));
  filled(byId("sheets"), {}, sheets);

  let closed = [];
  addEventListener("beforeprint", () => {
    closed = sheets.filter((node) => !node.hidden && !node.open);
    for (const node of closed) node.fill(), (node.open = true);
  });
  addEventListener("afterprint", () => closed.forEach((node) => (node.open = false)));

  return (index) => sheets.forEach((node, k) => {
    node.hidden = index !== null && k !== index;
    node.open = k === index || (index === null && sheets.length <= 12);
    if (node.open) node.fill();
  });
}
