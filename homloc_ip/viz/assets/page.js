// Plotly reads markup in any text that it is given, so the list of cycles and the tooltip are plain
// elements, filled through textContent. The words of a layout, which it does get, are escaped.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const scene = byId("picture");
const HALF_BOX = 0.55;
const CONFIG = { responsive: true, displaylogo: false };

function unpack(text, Kind = Uint32Array) {
  return new Kind(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
}

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const points = unpack(data.points, Float32Array);
const label = (v) => (data.labels ? data.labels[v] : String(v));
const described = (v) => `${data.noun} ${label(v)}` + (data.names ? `: ${data.names[v]}` : "");

// Traces. `meta.vertices` gives the vertex behind each point, and -1 breaks a line.

function at(vertices, layer, more) {
  // In the plane, layers keep a cycle from flickering against the triangles under it.
  const lift = [0, 0, data.flat ? layer * 5e-4 : 0];
  const [x, y, z] = [0, 1, 2].map((axis) =>
    Array.from(vertices, (v) => (v < 0 ? null : points[3 * v + axis] + lift[axis])));
  return { type: "scatter3d", x, y, z, hoverinfo: "none", meta: { vertices }, ...more };
}

function markers(vertices, layer, marker) {
  return at(vertices, layer, { mode: "markers", marker });
}

function lines(edges, layer, line) {
  const walk = [];
  for (let i = 0; i < edges.length; i += 2) {
    if (walk.at(-1) !== edges[i]) walk.push(...(i ? [-1] : []), edges[i]);
    walk.push(edges[i + 1]);
  }
  return at(walk, layer, { mode: "lines", line });
}

function surface(triangles, layer, color, opacity) {
  const vertices = [...new Set(triangles)];
  const place = new Map(vertices.map((v, index) => [v, index]));
  const [i, j, k] = [0, 1, 2].map((corner) =>
    Array.from({ length: triangles.length / 3 }, (_, t) => place.get(triangles[3 * t + corner])));
  const lighting = data.flat
    ? { ambient: 1, diffuse: 0, specular: 0 }
    : { ambient: 0.8, diffuse: 0.3, specular: 0.02, fresnel: 0, facenormalsepsilon: 0 };
  const lightposition = { x: -6e4, y: 1e5, z: 0 };
  return at(vertices, layer, {
    type: "mesh3d", i, j, k, color, opacity, lighting, lightposition, flatshading: true,
  });
}

function backdrop({ corners: [first, across, down], shape: [height, width], shades }) {
  const grid = (rows, columns, entry) => Array.from({ length: rows }, (_, row) =>
    Array.from({ length: columns }, (_, column) => entry(row, column)));
  const [x, y, z] = [0, 1, 2].map((axis) => {
    const [start, right, bottom] = [first, across, down].map((v) => points[3 * v + axis]);
    return grid(height, width, (row, column) =>
      start + ((right - start) * (column + 0.5)) / width + ((bottom - start) * (row + 0.5)) / height);
  });
  const bytes = unpack(shades, Uint8Array);
  const still = { highlight: false };
  return {
    type: "surface", name: "complex", x, y, z, meta: {}, hoverinfo: "skip", showscale: false,
    surfacecolor: grid(height, width, (row, column) => bytes[row * width + column]),
    cmin: 0, cmax: 255, colorscale: [[0, "#fff"], [0.02, "#4d4d4d"], [1, "#fafafa"]],
    lighting: { ambient: 1, diffuse: 0, specular: 0 }, contours: { x: still, y: still, z: still },
  };
}

function complexTraces() {
  const dots = unpack(data.dots);
  const size = Math.min(5, Math.max(1.2, 70 / Math.sqrt(dots.length)));
  const wires = unpack(data.wires);
  return [
    ...data.backdrops.map(backdrop),
    ...data.sheets.map(([triangles, colour]) =>
      ({ ...surface(unpack(triangles), 0, colour, data.opacity), name: "complex" })),
    lines(unpack(data.meshLines), 2, { color: "#b4bcc8", width: 1 }),
    lines(wires, 2, { color: "#a3acb8", width: wires.length > 600 || data.sheets.length > 1 ? 1 : 2 }),
    { ...markers(dots, 2, { color: data.wireColour, size }), name: "complex" },
    ...data.groups.map(([, vertices, color]) => markers(unpack(vertices), 2,
      { color, size: Math.min(5, Math.max(1.5, 160 / Math.sqrt(points.length))) })),
  ];
}

function cycleTraces(cycle, index) {
  const color = cycle.colour;
  const layer = 3 + Math.min(index, 8);
  const traces = [
    surface(unpack(cycle.ballTriangles), 1, color, 0.12),
    markers(unpack(cycle.ballVertices), 1, { color, size: 2, opacity: 0.4 }),
    lines(unpack(cycle.span), 12, { color: "black", width: 3, dash: "dot" }),
  ];
  if (cycle.dimension === 0) {
    traces.push(markers(unpack(cycle.vertices), layer, { color, size: cycle.isInput ? 11 : 8 }));
  } else if (cycle.dimension === 1) {
    const width = cycle.isInput ? 4 : data.cycles.length > 24 ? 6 : 9 * cycle.thickness + 9 * cycle.covered;
    traces.push(lines(unpack(cycle.edges), layer, { color, width }));
  } else {
    traces.push(surface(unpack(cycle.triangles), layer, color, cycle.isInput ? 0.1 : 1));
    if (!cycle.isInput) traces.push(lines(unpack(cycle.edges), layer, { color: "#333", width: 1 }));
  }
  const landmark = (vertices, symbol) =>
    markers(vertices, 13, { color, symbol, size: 9, line: { color: "black", width: 3 } });
  if (cycle.centre !== null) traces.push(landmark([cycle.centre], "circle"));
  if (cycle.farPair) traces.push(landmark(cycle.farPair, "diamond"));
  return traces.map((trace) => ({ ...trace, meta: { ...trace.meta, cycle: index } }));
}

const traces = [...complexTraces(), ...data.cycles.flatMap(cycleTraces)]
  .filter((trace) => trace.x.length);

// The camera.

const xyz = ([x, y, z], scale = 1) => ({ x: x * scale, y: y * scale, z: z * scale });
const dot = (a, b) => a.x * b.x + a.y * b.y + a.z * b.z;

function showCamera({ eye, up, center = xyz([0, 0, 0]) }) {
  const sight = xyz(["x", "y", "z"].map((axis) => eye[axis] - center[axis]));
  const azimuth = Math.atan2(sight.y, sight.x);
  const elevation = Math.atan2(sight.z, Math.hypot(sight.x, sight.y));
  const [cos, sin, tilt] = [Math.cos(azimuth), Math.sin(azimuth), Math.sin(elevation)];
  const levelUp = xyz([-tilt * cos, -tilt * sin, Math.cos(elevation)]);
  const roll = Math.atan2(-dot(up, xyz([-sin, cos, 0])), dot(up, levelUp));
  const degrees = [azimuth, elevation, roll].map((angle) => Math.round((angle * 180) / Math.PI));
  byId("camera").textContent = `--camera=${degrees.join(",")}`;
}

function sceneLayout() {
  const [right, up, eye] = data.cameraAxes.map((axis) => xyz(axis));
  let reach = 0.05;
  const framed = Float32Array.from([...points, ...data.words.flatMap((word) => word.slice(1))]);
  for (let v = 0; v < framed.length; v += 3) {
    const point = xyz(framed.subarray(v, v + 3));
    const across = (Math.abs(dot(point, right)) * scene.clientHeight) / scene.clientWidth;
    reach = Math.max(reach, across, Math.abs(dot(point, up)));
  }
  // Plotly's orthographic camera sees from -1 to 1 in height, so the box sets the zoom.
  const side = 1 / reach;
  const axis = () => ({ visible: false, range: [-HALF_BOX, HALF_BOX], showspikes: false });
  const camera = { eye: xyz(data.cameraAxes[2], 8), up, projection: { type: "orthographic" } };
  showCamera({ eye, up });
  return {
    margin: { l: 0, r: 0, t: 0, b: 0 },
    showlegend: false,
    uirevision: "kept",
    scene: {
      xaxis: axis(), yaxis: axis(), zaxis: axis(), camera,
      aspectmode: "manual", aspectratio: xyz([1, 1, 1], side),
      annotations: data.words.map(([text, x, y, z]) => ({
        text: text.replace(/[&<>$]/g, (c) => `&#${c.charCodeAt(0)};`),
        x, y, z, showarrow: false, bgcolor: "rgba(255,255,255,0.8)",
      })),
      dragmode: data.flat ? "pan" : "orbit",
    },
  };
}

// Plotly cuts off what lies outside the box, so a smaller box also clears the view.
function frame(middle, half) {
  const ranges = ["x", "y", "z"].map((axis, i) =>
    [`scene.${axis}axis.range`, [middle[i] - half, middle[i] + half]]);
  Plotly.relayout(scene, Object.fromEntries(ranges));
}

function zoomTo(index) {
  const { vertices, width } = data.cycles[index];
  const members = unpack(vertices);
  const middle = [0, 1, 2].map((axis) =>
    members.reduce((sum, v) => sum + points[3 * v + axis], 0) / members.length);
  // The box must keep the layers of a flat scene.
  frame(middle, Math.max(width, data.flat ? 0.008 : 0));
  showOnly([index]);
}

// Switching cycles on and off.

const boxes = data.cycles.map((cycle, index) => {
  const box = element("input", { type: "checkbox", checked: true, onchange: applyBoxes });
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = cycle.colour;
  const only = element("button", { textContent: "only", onclick: () => showOnly([index]) });
  const captions = [
    cycle.caption,
    cycle.centre !== null && `● centre ${label(cycle.centre)}, with its ball tinted`,
    cycle.farPair && `◆ far pair ${cycle.farPair.map(label).join(" and ")}`,
  ].filter(Boolean).map((textContent) => element("small", { textContent }));
  const name = element("span", { textContent: cycle.name });
  const row = element("label", {}, box, swatch, name, ...captions);
  const zoom = element("button", { textContent: "zoom", onclick: () => zoomTo(index) });
  const isSmall = cycle.width > 0 && cycle.width < 0.4;
  byId("cycles").append(element("li", {}, row, ...(isSmall ? [zoom] : []), only));
  return box;
});

for (const [name, , colour] of data.groups) {
  const dot = element("span", { textContent: "●" });
  dot.style.color = colour;
  byId("groups").append(element("li", {}, dot, name));
}

function applyBoxes() {
  const visible = traces.map(({ meta }) => meta.cycle === undefined || boxes[meta.cycle].checked);
  Plotly.restyle(scene, { visible });
  const shown = data.cycles.filter((_, index) => boxes[index].checked);
  byId("members").hidden = !data.diagram || shown.length !== 1;
  if (!data.diagram) return;
  Plotly.restyle("diagram", { "marker.opacity": [boxes.map((box) => (box.checked ? 1 : 0.25))] }, 1);
  if (shown.length === 1) {
    const members = Array.from(unpack(shown[0].vertices), (v) => data.names?.[v] ?? label(v));
    byId("members").textContent = `On ${shown[0].name}: ${members.join(", ")}`;
  }
}

function showOnly(indices) {
  boxes.forEach((box, index) => (box.checked = indices.includes(index)));
  applyBoxes();
}

// The persistence diagram.

async function drawDiagram({ everyBar, chosen, range, forever }) {
  const bars = unpack(everyBar, Float64Array);
  const rule = (y0, y1, dash) => ({
    type: "line", layer: "below", x0: range[0], x1: range[1], y0, y1,
    line: { color: data.wireColour, width: 1, dash },
  });
  const axis = (text) => ({ range: [...range], title: { text }, zeroline: false });
  byId("diagram").hidden = false;
  const diagram = await Plotly.newPlot("diagram", [
    {
      type: "scatter", mode: "markers", hoverinfo: "skip",
      x: bars.slice(0, bars.length / 2), y: bars.slice(bars.length / 2),
      marker: { color: data.wireColour, size: 4 },
    },
    {
      type: "scatter", mode: "markers", hoverinfo: "text",
      x: chosen.map((bar) => bar[0]), y: chosen.map((bar) => bar[1]),
      text: data.cycles.map((cycle) => `${cycle.name}: ${cycle.caption}`),
      marker: { color: data.cycles.map((cycle) => cycle.colour), size: 13 },
    },
  ], {
    margin: { l: 48, r: 8, t: 8, b: 38 }, showlegend: false, paper_bgcolor: "transparent",
    xaxis: axis("birth"), yaxis: axis("death"),
    shapes: [rule(...range), ...(forever === null ? [] : [rule(forever, forever, "dash")])],
    annotations: forever === null ? [] : [
      { x: range[0], y: forever, text: "∞", showarrow: false, xshift: 9, yshift: 7 },
    ],
  }, { ...CONFIG, displayModeBar: false });
  diagram.on("plotly_click", ({ points: [{ x, y }] }) =>
    // Equal bars lie on top of each other, and one click means them all.
    showOnly(chosen.flatMap((bar, index) => (bar[0] === x && bar[1] === y ? [index] : []))));
}

async function main() {
  const tip = byId("tip");
  const faded = traces.flatMap(({ name }, index) => (name === "complex" ? [index] : []));
  byId("help").textContent =
    (data.flat ? "Drag to move" : "Drag to turn, right-drag to move") +
    `, scroll to zoom, hover for ${data.noun} numbers.` +
    (data.diagram ? " Click a coloured bar in the diagram to see its cycle alone." : "");
  byId("all").onclick = () => {
    frame([0, 0, 0], HALF_BOX);
    showOnly([...boxes.keys()]);
  };
  byId("none").onclick = () => showOnly([]);
  byId("all").parentNode.hidden = !boxes.length;
  byId("opacity").parentNode.hidden = !faded.length;
  byId("opacity").value = traces[faded[0]]?.opacity ?? 1;
  byId("opacity").oninput = ({ target }) => Plotly.restyle(scene, { opacity: +target.value }, faded);

  const modeBarButtons = [["orbitRotation", "pan3d", "resetCameraLastSave3d", "toImage"]];
  await Plotly.newPlot(scene, traces, sceneLayout(), { ...CONFIG, modeBarButtons });
  scene.on("plotly_relayout", (change) => change["scene.camera"] && showCamera(change["scene.camera"]));
  scene.on("plotly_hover", ({ points: [{ curveNumber, pointNumber }] }) => {
    const { vertices, cycle } = traces[curveNumber].meta;
    tip.hidden = !(vertices[pointNumber] >= 0);
    tip.textContent =
      described(vertices[pointNumber]) + (cycle === undefined ? "" : ` (${data.cycles[cycle].name})`);
  });
  scene.on("plotly_unhover", () => (tip.hidden = true));
  scene.addEventListener("mouseleave", () => (tip.hidden = true));
  scene.addEventListener("mousemove", ({ clientX, clientY }) => {
    Object.assign(tip.style, { left: `${clientX + 14}px`, top: `${clientY + 14}px` });
  }, true);
  if (data.diagram) await drawDiagram(data.diagram);
  document.body.dataset.ready = "true";
}

main();
