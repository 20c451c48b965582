// The map. Returns a function that picks a route out and zooms to it, or with null to all.
function drawMap(choose) {
  const map = byId("map"), streets = svg("g", { id: "tiles" }), land = svg("g", { id: "land" }), labels = svg("g");
  if (!plan.depots[0].at) {
    byId("map-panel").hidden = true;
    return () => {};
  }
  const places = (stops) => stops.map((stop) => stop.at);
  const everywhere = places([...plan.depots, ...plan.leftOut, ...plan.routes.flatMap((r) => r.stops)]);
  const size = Math.max(2.5, Math.min(8, 8 * (60 / everywhere.length) ** 0.25));
  const groups = plan.routes.map((route, index) => {
    const points = places(route.stops);
    const [out, ...legs] = route.roads ?? [[route.start, points[0]], points, ...(route.end ? [[points.at(-1), route.end]] : [])];
    const stems = line(out) + (route.end ? line(legs.pop()) : "");
    return svg("g", { class: "route", stroke: colour(index), "data-route": index }, [
      svg("title", {}, [title(route)]),
      svg("path", { class: "stems", d: stems, "stroke-width": size / 6 }),
      svg("path", { d: legs.map(line).join(""), "stroke-width": size / 4 }),
      svg("path", { d: dots(points), "stroke-width": size }),
    ]);
  });
  const leftOut = dots(places(plan.leftOut));
  filled(land, {}, [
    svg("path", { d: leftOut, stroke: "#777", "stroke-width": size + 2 }),
    svg("path", { d: leftOut, stroke: "white", "stroke-width": size - 1 }),
    ...groups,
    svg("path", { d: dots(places(plan.depots)), stroke: "#1d232b", style: "stroke-width: 12; stroke-linecap: square" }),
  ]);
  map.append(streets, land, labels);

  let chosen = null, view = { x: 0, y: 0, scale: 1 }, way = 0;
  const fingers = new Map(), layStreets = addStreets(streets, show);

  function show() {
    const { width, height } = map.getBoundingClientRect();
    const left = width / 2 - view.x * view.scale, top = height / 2 - view.y * view.scale;
    land.setAttribute("transform", `translate(${left} ${top}) scale(${view.scale})`);
    layStreets({ left, top, scale: view.scale, width, height });
    const label = (at, words, kind) =>
      svg("text", { class: kind, x: left + at[0] * view.scale + 9, y: top + at[1] * view.scale - 7 }, [words]);
    const stops = chosen && chosen.stops.length <= 150 ? chosen.stops : [];
    labels.replaceChildren(
      ...stops.flatMap((stop, k) => (stop.mark === "reload" ? [] : label(stop.at, `${k + 1}: ${stop.id}`, ""))),
      ...plan.depots.slice(0, 60).map((depot) => label(depot.at, depot.id, "depot")),
    );
  }

  function fit() {
    const points = chosen ? [chosen.start, ...places(chosen.stops), chosen.end ?? chosen.start, ...(chosen.roads ?? []).flat()] : everywhere;
    const [[west, east], [north, south]] = extent(points);
    const { width, height } = map.getBoundingClientRect();
    const scale = 0.8 * Math.min(width / (east - west + 1), height / (south - north + 1));
    view = { x: (west + east) / 2, y: (north + south) / 2, scale };
    show();
  }

  function move(right, down, factor = 1) {
    view = { x: view.x + right / view.scale, y: view.y + down / view.scale, scale: view.scale * factor };
    show();
  }

  const KEYS = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60],
                 "+": [0, 0, 1.5], "=": [0, 0, 1.5], "-": [0, 0, 1 / 1.5] };
  map.onkeydown = (event) => {
    if (!(event.key in KEYS) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    move(...KEYS[event.key]);
  };

  // Zooms about a point of the screen, which stays where it is.
  function zoomAt([x, y], factor) {
    const box = map.getBoundingClientRect(), share = 1 - 1 / factor;
    move((x - box.x - box.width / 2) * share, (y - box.y - box.height / 2) * share, factor);
  }

  // The middle of the fingers on the map, and how far apart they are.
  function grip() {
    const [one, other = one] = fingers.values();
    return { at: [0, 1].map((axis) => (one[axis] + other[axis]) / 2), spread: Math.hypot(one[0] - other[0], one[1] - other[1]) };
  }

  map.onpointerdown = (event) => {
    if (event.isPrimary) fingers.clear(), (way = 0);
    fingers.set(event.pointerId, [event.clientX, event.clientY]);
  };
  map.onpointermove = (event) => {
    if (!fingers.has(event.pointerId) || !event.buttons) return;
    const before = grip();
    fingers.set(event.pointerId, [event.clientX, event.clientY]);
    const after = grip(), right = before.at[0] - after.at[0], down = before.at[1] - after.at[1];
    way += Math.hypot(right, down);
    move(right, down);
    if (before.spread && after.spread) zoomAt(after.at, after.spread / before.spread);
  };
  map.onpointerup = map.onpointercancel = (event) => fingers.delete(event.pointerId);
  // One finger may scroll the page, but two belong to the map.
  map.addEventListener("touchmove", (event) => event.touches.length > 1 && event.preventDefault(), { passive: false });
  // A touchpad's pinch comes as a wheel with the control key.
  map.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoomAt([event.clientX, event.clientY], 2 ** (-Math.max(-30, Math.min(30, event.deltaY)) / 60));
  }, { passive: false });
  map.onclick = (event) => {
    const group = event.target.closest(".route");
    if (group && way <= 5) choose(Number(group.dataset.route));
  };
  byId("zoom-in").onclick = () => move(...KEYS["+"]);
  byId("zoom-out").onclick = () => move(...KEYS["-"]);
  byId("zoom-fit").onclick = fit;
  new ResizeObserver(() => map.clientWidth && fit()).observe(map);

  return (index) => {
    chosen = plan.routes[index] ?? null;
    map.classList.toggle("picked", chosen !== null);
    groups.forEach((group, k) => group.classList.toggle("chosen", k === index));
    fit();
  };
}
