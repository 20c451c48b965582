// A street map under the routes. Nothing is fetched until the reader asks for it.
// Returns a function that lays the tiles for a view, whose corner is at `left` and `top` on the screen.
function addStreets(layer, redraw) {
  const button = byId("streets"), credit = byId("credit"), tiles = new Map();
  const isOn = () => button.getAttribute("aria-pressed") === "true";
  button.hidden = !plan.world;
  button.onclick = () => {
    button.setAttribute("aria-pressed", !isOn());
    credit.hidden = !isOn();
    redraw();
  };

  function tile(zoom, column, row) {
    const count = 2 ** zoom, name = `${zoom}/${((column % count) + count) % count}/${row}`;
    if (!tiles.has(name)) {
      tiles.set(name, svg("image", { href: `https://tile.openstreetmap.org/${name}.png` }));
      tiles.get(name).onerror = () => (byId("no-streets").hidden = false);
    }
    return tiles.get(name);
  }

  return ({ left, top, scale, width, height }) => {
    if (!isOn()) return layer.replaceChildren();
    const [west, north, units] = plan.world, world = units * scale;
    const zoom = Math.max(0, Math.min(19, Math.round(Math.log2(world / 256)))), side = world / 2 ** zoom;
    const x = left - west * world, y = top - north * world, laid = [];
    for (let row = Math.max(0, Math.floor(-y / side)); y + row * side < height && row < 2 ** zoom; row++)
      for (let column = Math.floor(-x / side); x + column * side < width && laid.length < 200; column++)
        laid.push(filled(tile(zoom, column, row), { x: x + column * side, y: y + row * side, width: side + 0.5, height: side + 0.5 }, []));
    layer.replaceChildren(...laid);
  };
}
