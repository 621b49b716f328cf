// Draws the layers of odmts/report/map_layers.py. Users' text only ever goes in through textContent.
(() => {
  const LETTER_PAGE_PX = 930;
  const data = JSON.parse(document.getElementById("map-data").textContent);
  const box = document.getElementById("map");
  const map = L.map(box, { zoomSnap: 0, scrollWheelZoom: false, maxZoom: 19, zoomAnimation: false });

  const element = (tag, text = "") => Object.assign(document.createElement(tag), { textContent: text });
  const withTip = (mark, tip) => (tip ? mark.bindTooltip(() => element("div", tip), { sticky: true }) : mark);

  // Outlines of radius r, as paths that start from the centre.
  const SHAPES = {
    circle: (r) => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z`,
    square: (r) => `m${-0.9 * r} ${-0.9 * r}h${1.8 * r}v${1.8 * r}h${-1.8 * r}z`,
    triangle: (r) => `m0 ${-1.3 * r}l${1.2 * r} ${2.1 * r}h${-2.4 * r}z`,
    diamond: (r) => `m0 ${-1.3 * r}l${1.3 * r} ${1.3 * r} ${-1.3 * r} ${1.3 * r} ${-1.3 * r} ${-1.3 * r}z`,
    wedge: (r) => `m0 ${1.3 * r}l${1.2 * r} ${-2.1 * r}h${-2.4 * r}z`,
    cross: (r) => `m${-r} ${-r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
  };

  const Shape = L.CircleMarker.extend({
    _updatePath() {
      const { x, y } = this._point;
      // Stops stay small in the wide view, and grow to be pointed at in a close one.
      const closeness = Math.min(Math.max(this._map.getZoom() - homeZoom, 0), 3);
      const radius = Math.max(this._radius, Math.min(this._radius + 0.8 * closeness, 4.5));
      this._renderer._setPath(this, `M${x} ${y}${SHAPES[this.options.shape](radius)}`);
    },
  });

  // Half an arrow on the right of the line, so that the two directions of a leg lie side by side.
  const arrowOutline = (from, to, width, gap) => {
    const length = from.distanceTo(to) || 1;
    const along = to.subtract(from).divideBy(length);
    const at = (ahead, aside) => from.add(along.multiplyBy(ahead)).add(L.point(-along.y, along.x).multiplyBy(aside + 0.7));
    const start = Math.min(gap, length / 4);
    const end = length - start;
    const head = Math.min(11 + 1.3 * width, (end - start) / 2);
    const barb = (neck) => [at(neck, 1.4 * width + 5), at(neck, width)];
    // Heads crowd each other at a busy hub, so a long leg shows its direction halfway too.
    const halfway = length > 90 ? [at(0.55 * length + 0.6 * head, width), ...barb(0.55 * length)] : [];
    return [at(start, 0), at(end, 0), ...barb(end - head), ...halfway, at(start, width)];
  };

  const Arrow = L.Polygon.extend({
    _projectLatlngs([ends], rings, bounds) {
      const [from, to] = ends.map((end) => this._map.latLngToLayerPoint(end));
      rings.push(arrowOutline(from, to, this.options.width, 8));
      rings[0].forEach((corner) => bounds.extend(corner));
    },
  });

  const DRAW = {
    lines: (mark, style) => L.polyline(mark.at, { ...style, weight: mark.size, interactive: !!mark.tip }),
    arrows: (mark, style) => new Arrow(mark.at, { ...style, width: mark.size, smoothFactor: 0, noClip: true }),
    points: (mark, style) => new Shape(mark.at, { ...style, radius: mark.size }),
  };

  const swatch = ({ kind, style }) => {
    const corners = arrowOutline(L.point(0, 2), L.point(30, 2), 4, 0);
    const outline = {
      lines: () => "M1 7H29",
      arrows: () => `M${corners.map(({ x, y }) => `${x} ${y}`).join("L")}z`,
      points: () => `M7 7${SHAPES[style.shape](4.5)}`,
    }[kind]();
    const svg = L.SVG.create("svg");
    svg.setAttribute("width", kind === "points" ? 14 : 30);
    svg.setAttribute("height", 14);
    const path = svg.appendChild(L.SVG.create("path"));
    path.setAttribute("d", outline);
    Object.assign(path.style, {
      fill: style.fillColor ?? "none",
      stroke: style.color,
      strokeWidth: kind === "lines" ? 2 : style.weight,
      strokeDasharray: style.dashArray ?? "none",
    });
    return svg;
  };

  const addToLegend = (layer, pane) => {
    const tick = Object.assign(element("input"), { type: "checkbox", checked: true });
    tick.addEventListener("change", () => (pane.style.display = tick.checked ? "" : "none"));
    const label = document.getElementById("map-legend").appendChild(element("label"));
    label.append(tick, swatch(layer), layer.name);
  };

  const fit = () => map.fitBounds(data.bounds, { padding: [28, 28], maxZoom: 17, animate: false });
  fit();
  const homeZoom = map.getZoom();

  // The first layer lies on top, and comes first in the legend.
  data.layers.forEach((layer, index) => {
    const pane = `layer-${index}`;
    map.createPane(pane).style.zIndex = 500 - index;
    const style = { fillOpacity: 1, fill: "fillColor" in layer.style, ...layer.style, pane };
    layer.marks.forEach((mark) => withTip(DRAW[layer.kind](mark, style), mark.tip).addTo(map));
    addToLegend(layer, map.getPane(pane));
  });

  const names = data.names.map(({ at, text }) => {
    const span = element("span", text);
    const icon = L.divIcon({ html: span, className: "hub-name", iconSize: [0, 0] });
    L.marker(at, { icon, interactive: false, keyboard: false }).addTo(map);
    return { at, span };
  });

  const legs = data.layers.filter(({ kind }) => kind === "arrows").flatMap(({ marks }) => marks);

  // Each name takes the free place beside its hub that hides the least of the legs.
  // One with no room waits for a closer view.
  const placeNames = () => {
    const toPixels = (at) => map.latLngToContainerPoint(at);
    const points = names.map(({ at }) => toPixels(at));
    const taken = points.map((point) => L.bounds(point.subtract([6, 6]), point.add([6, 6])));
    const view = L.bounds([0, 0], map.getSize());
    const lines = legs.map(({ at }) => at.map(toPixels));
    const hidden = (area) =>
      lines.map(([from, to]) => L.LineUtil.clipSegment(from, to, area)).reduce((sum, part) => sum + (part ? part[0].distanceTo(part[1]) : 0), 0);
    const sizes = names.map(({ span }) => L.point(span.offsetWidth, span.offsetHeight));
    names.forEach(({ span }, index) => {
      const { x: width, y: height } = sizes[index];
      const sides = [[-width / 2, -10 - height], [-width / 2, 10], [11, -height / 2], [-11 - width, -height / 2]];
      const corners = [7, -7 - width].flatMap((x) => [[x, -7 - height], [x, 7]]);
      const [best] = [...sides, ...corners]
        .map((offset) => ({ offset, area: L.bounds(points[index].add(offset), points[index].add(offset).add(sizes[index])) }))
        .filter(({ area }) => view.contains(area) && !taken.some((other) => other.overlaps(area)))
        .map((place) => ({ ...place, cost: hidden(L.bounds(place.area.min.subtract([4, 4]), place.area.max.add([4, 4]))) }))
        .sort((one, other) => one.cost - other.cost);
      span.style.visibility = best ? "" : "hidden";
      if (!best) return;
      taken.push(best.area);
      [span.style.left, span.style.top] = best.offset.map((pixels) => `${pixels}px`);
    });
  };
  placeNames();
  map.on("moveend", placeNames);

  L.control.scale({ metric: !data.miles, imperial: data.miles }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  if (data.openstreetmap) {
    map.attributionControl.addAttribution('© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors');
  }

  // The wheel scrolls the page until the reader picks the map up.
  map.on("click focus", () => map.scrollWheelZoom.enable());
  box.addEventListener("mouseleave", () => map.scrollWheelZoom.disable());

  const redraw = (height) => {
    box.style.height = height;
    map.invalidateSize({ animate: false });
    fit();
  };

  // A browser lays out for paper only after this event, so lay out now, and let the map fill the first page.
  const printStyle = document.getElementById("print-style");
  addEventListener("beforeprint", () => {
    printStyle.media = "all";
    const used = box.parentElement.getBoundingClientRect().bottom + scrollY - box.offsetHeight;
    const room = LETTER_PAGE_PX - used;
    redraw(`${room >= 380 ? room : 600}px`);
  });
  addEventListener("afterprint", () => {
    printStyle.media = "print";
    redraw("");
  });
})();
