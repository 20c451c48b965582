// Arrivals against windows. Each vehicle has a band, and each of its stops a line in the band.
function drawArrivals(index) {
  const chart = byId("arrivals"), one = index !== null, margin = one ? 110 : 44;
  const routes = plan.routes.map((route, k) => [route, k]).filter(([, k]) => !one || k === index);
  if (!routes.length) return;
  const first = routes.reduce((time, [route]) => Math.min(time, route.span[0]), Infinity);
  const last = routes.reduce((time, [route]) => Math.max(time, route.span[1]), first + 1e-9);
  const rows = routes.reduce((count, [route]) => count + route.stops.length + 2, 0);
  const pitch = one ? 20 : Math.max(2, Math.min(9, 500 / rows));
  const width = byId("arrivals-box").clientWidth - margin - 20;
  const x = (time) => (margin + (width * (Math.max(first, Math.min(last, time)) - first)) / (last - first)).toFixed(1);

  const marks = { punctual: [], early: [], late: [], reload: [] }, windows = [], drawn = [];
  const name = (y, words) => drawn.push(svg("text", { x: 0, y: y + 4 }, [words.length > 15 ? words.slice(0, 14) + "\u2026" : words]));
  let y = 8;
  for (const [route, k] of routes) {
    const path = [[x(route.span[0]), y]];
    for (const [after, ...span] of route.breaks)
      drawn.push(svg("path", { class: "break", d: line(span.map((time) => [x(time), y + pitch * (after + 0.5)])), "stroke-width": 4 }));
    if (!one) name(y + (pitch * route.stops.length) / 2, route.facts.vehicle);
    for (const stop of route.stops) {
      path.push([x(stop.arrival), (y += pitch)]);
      marks[stop.mark].push(path.at(-1));
      for (const [start, end] of stop.windows) windows.push(line([[x(start), y], [x(end ?? last), y]]));
      if (one) name(y, stop.mark === "reload" ? `[${stop.id}]` : stop.id);
    }
    path.push([x(route.span[1]), (y += pitch)]);
    drawn.push(svg("path", { d: line(path), stroke: colour(k) }));
    y += Math.max(pitch, 8);
  }
  const ticks = ticksBetween(first, last, width / 70);
  chart.style.height = `${y}px`;
  chart.replaceChildren();
  filled(chart, {}, [
    svg("path", { d: ticks.map((time) => `M${x(time)},0V${y}`).join(""), stroke: "#eceef1" }),
    svg("path", { class: "window", d: windows.join(""), style: `stroke-width: ${0.6 * pitch}; stroke-linecap: butt` }),
    ...drawn,
    ...Object.entries(marks).map(([mark, points]) =>
      svg("path", { class: mark, d: dots(points), "stroke-width": Math.min(9, pitch + 1) })),
  ]);
  byId("hours").replaceChildren(
    ...ticks.map((time) => svg("text", { x: x(time), y: 14, "text-anchor": "middle" }, [timeInWords(time)])));
}

function ticksBetween(first, last, most) {
  const least = (last - first) / Math.max(most, 1), power = 10 ** Math.floor(Math.log10(least));
  const round = [1, 2, 5, 10].map((factor) => factor * power);
  const step = [...(plan.clock ? [1, 5, 15, 30, 60, 120, 180, 360, 720, 1440] : []), ...round].find((s) => s >= least);
  const start = Math.ceil(first / step);
  return Array.from({ length: Math.floor(last / step) - start + 1 }, (_, k) => (start + k) * step);
}

function timeInWords(time) {
  const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
  return plan.clock ? `${twoDigits((time / 60) % 24)}:${twoDigits(time % 60)}` : String(+time.toPrecision(12));
}
