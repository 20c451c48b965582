// A route's own map, for its printed sheet. The stops have their numbers in the sheet.
function sketch(route) {
  const [width, height, margin] = [640, 300, 45];
  const stops = route.stops.map((stop) => stop.at);
  const way = route.roads?.flat() ?? [route.start, ...stops, ...(route.end ? [route.end] : [])];
  const [[west, east], [north, south]] = extent(way);
  const scale = Math.min((width - 4 * margin) / (east - west + 1), (height - margin) / (south - north + 1));
  const at = ([x, y]) => [width / 2 + (x - (west + east) / 2) * scale, height / 2 + (y - (north + south) / 2) * scale];
  const words = new Map();
  const name = (point, text) => words.set(`${point}`, [point, [...(words.get(`${point}`)?.[1] ?? []), text]]);
  name(route.start, route.facts["start depot"]);
  if (route.end && `${route.end}` !== `${route.start}`) name(route.end, route.facts["end depot"]);
  stops.slice(0, 150).forEach((point, k) => name(point, k + 1));
  return svg("svg", { class: "sketch", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Map of the route" }, [
    svg("path", { d: line(way.map(at)), "stroke-width": 1.2 }),
    svg("path", { d: dots(stops.map(at)), "stroke-width": 7 }),
    ...[route.start, route.end ?? route.start].map(at).map(([x, y]) => svg("rect", { x: x - 5, y: y - 5, width: 10, height: 10 })),
    ...[...words.values()].map(([point, texts]) => svg("text", { x: at(point)[0] + 8, y: at(point)[1] - 6 }, [texts.join(", ")])),
  ]);
}
