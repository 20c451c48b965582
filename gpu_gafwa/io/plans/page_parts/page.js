// The choice of a vehicle, which the map, the arrivals and the sheets all follow.
const vehicle = byId("vehicle"), pickOnMap = drawMap(choose), pickSheet = addSheets();
const picked = () => (vehicle.value === "" ? null : Number(vehicle.value));

function choose(index) {
  vehicle.value = index ?? "";
  document.body.classList.toggle("one", index !== null);
  byId("print").textContent = index === null ? "Print all sheets" : "Print this sheet";
  pickOnMap(index);
  drawArrivals(index);
  pickSheet(index);
}

filled(vehicle, {}, plan.routes.map((route, index) => html("option", { value: index }, [title(route)])));
document.querySelector(".keys .break").hidden = !plan.routes.some((route) => route.breaks.length);
vehicle.onchange = () => choose(picked());
byId("print").onclick = () => print();
addEventListener("keydown", (event) => event.key === "Escape" && choose(null));
addEventListener("resize", () => drawArrivals(picked()));
choose(null);
