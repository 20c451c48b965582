// A sheet for each vehicle. Each is filled in when it is first opened, or printed.
function addSheets() {
  function cell(row, column) {
    const text = row.cells[column], label = plan.headings[column];
    if (column !== plan.link) return html("td", { "data-label": label }, text ? [text] : []);
    return html("td", { class: "link" }, text ? [html("a", { href: text, target: "_blank", rel: "noreferrer" }, ["Navigate"])] : []);
  }

  // A table's head is printed again on each of its pages, and so it has the `owner`.
  function table(rows, owner) {
    const says = (text, column) => text !== "" && !(text === "0" && ["early", "late"].includes(plan.headings[column]));
    for (const row of rows) row.cells = row.cells.map((text, column) => (says(text, column) ? text : ""));
    const used = [...plan.headings.keys()].filter((column) => rows.some((row) => row.cells[column]));
    const heading = (column) =>
      column === plan.link ? html("td", { class: "link" }) : html("th", { scope: "col" }, [plan.headings[column]]);
    return html("div", { class: "scrolls", tabindex: 0 }, [html("table", {}, [
      html("thead", {}, [
        html("tr", { class: "owner" }, [html("td", { colspan: used.length }, [owner])]),
        html("tr", {}, used.map(heading)),
      ]),
      html("tbody", {}, rows.map((row) => html("tr", { class: row.mark }, used.map((column) => cell(row, column))))),
    ])]);
  }

  function sheet(heading, facts, rows, route) {
    const node = html("details", {}, [html("summary", {}, [heading])]);
    node.fill = () => {
      if (node.children.length > 1) return;
      const listed = Object.entries(facts).filter(([name, value]) => value && name !== "vehicle");
      const entry = ([name, value]) => html("div", {}, [html("dt", {}, [name]), html("dd", {}, [value])]);
      node.append(html("dl", {}, listed.map(entry)));
      if (route?.start) node.append(sketch(route));
      node.append(table(rows, route ? `Vehicle ${nameOf(route)}` : heading));
    };
    node.ontoggle = () => node.open && node.fill();
    return node;
  }

  const sheets = plan.routes.map((route) => sheet(`Vehicle ${title(route)}`, route.facts, route.rows, route));
  if (plan.leftOut.length) sheets.push(sheet(`Left out: ${plan.leftOut.length}`, {}, plan.leftOutRows));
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
