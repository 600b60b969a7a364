// The 3D view: meshes go to WebGL once, and each frame only sends poses and strands.

const minus = (a, b) => a.map((x, i) => x - b[i]);
const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = a => a.map(x => x / Math.hypot(...a));
const mix = (a, b, share) => a.map((x, i) => x + share * (b[i] - x));
const decode = (text, Type) => new Type(Uint8Array.from(atob(text), c => c.charCodeAt(0)).buffer);
const STILL = [0, 0, 0, 0, 0, 0, 1];

const VERTEX = `
  attribute vec3 position, normal;
  uniform vec3 place, centre, scale; uniform vec4 turn; uniform vec2 pan; uniform mat3 camera;
  varying vec3 facing;
  vec3 turned(vec3 v) { return v + 2.0 * cross(turn.xyz, cross(turn.xyz, v) + turn.w * v); }
  void main() {
    facing = turned(normal) * camera;
    gl_Position = vec4((turned(position) + place - centre) * camera * scale + vec3(pan, 0), 1);
  }`;
const FRAGMENT = `
  precision mediump float;
  uniform vec4 colour; uniform float plain; varying vec3 facing;
  void main() {
    vec3 n = normalize(facing + vec3(0, 0, 1e-3)) * (gl_FrontFacing ? 1.0 : -1.0);
    float light = 0.46 + 0.16 * n.z + 0.08 * n.y + 0.5 * max(dot(n, vec3(-0.38, 0.62, 0.69)), 0.0);
    gl_FragColor = vec4(colour.rgb * mix(light, 1.0, plain), colour.a);
  }`;

// Round rods along a polyline; a null point is a gap.
function rods(line, radius) {
  const vertices = [], normals = [], faces = [];
  for (let i = 1; i < line.length; i++) {
    const ends = [line[i - 1], line[i]], along = minus(ends[1], ends[0]), first = vertices.length / 3;
    if (ends.flat().includes(null) || Math.hypot(...along) < 1e-9) continue;
    const u = unit(cross(along, Math.abs(unit(along)[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0])), v = unit(cross(along, u));
    for (let k = 0; k < 6; k++) {
      const out = u.map((x, j) => x * Math.cos(k * Math.PI / 3) + v[j] * Math.sin(k * Math.PI / 3));
      for (const end of ends) {
        vertices.push(...end.map((x, j) => x + radius * out[j]));
        normals.push(...out.map(x => 127 * x));
      }
      const a = first + 2 * k, b = first + 2 * ((k + 1) % 6);
      faces.push(a, b, b + 1, a, b + 1, a + 1, first, b, a, first + 1, a + 1, b + 1);
    }
  }
  return [new Float32Array(vertices), new Int8Array(normals), new Uint32Array(faces)];
}

function painter(gl) {
  const program = gl.createProgram(), slots = {};
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  ["position", "normal"].forEach((name, i) => { gl.bindAttribLocation(program, i, name); gl.enableVertexAttribArray(i); });
  gl.linkProgram(program);
  gl.useProgram(program);
  for (const feature of [gl.DEPTH_TEST, gl.BLEND, gl.POLYGON_OFFSET_FILL]) gl.enable(feature);
  gl.polygonOffset(1, 1);
  gl.blendFuncSeparate(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA, gl.ZERO, gl.ONE);
  const slot = name => slots[name] ??= gl.getUniformLocation(program, name);
  return {
    slot,
    load: (...arrays) => arrays.map((array, i) => {
      const buffer = gl.createBuffer(), target = i < 2 ? gl.ARRAY_BUFFER : gl.ELEMENT_ARRAY_BUFFER;
      gl.bindBuffer(target, buffer);
      gl.bufferData(target, array, gl.STATIC_DRAW);
      return { buffer, count: array.length };
    }),
    draw([vertices, normals, faces, edges], pose, colour, edgeColour) {
      gl.uniform3fv(slot("place"), pose.slice(0, 3));
      gl.uniform4fv(slot("turn"), unit(pose.slice(3)));
      [[vertices, gl.FLOAT], [normals, gl.BYTE]].forEach(([{ buffer }, type], i) => {
        gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
        gl.vertexAttribPointer(i, 3, type, true, 0, 0);
      });
      gl.depthMask(colour[3] > 0.99);
      for (const [indices, mode, tint] of [[faces, gl.TRIANGLES, colour], [edges, gl.LINES, edgeColour]]) {
        if (!indices?.count) continue;
        gl.uniform4fv(slot("colour"), tint);
        gl.uniform1f(slot("plain"), mode == gl.LINES);
        gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, indices.buffer);
        gl.drawElements(mode, indices.count, gl.UNSIGNED_INT, 0);
      }
      gl.depthMask(true);
    },
  };
}

// A level grid under everything, with a round spacing.
function floor(scene, size) {
  const step = [1, 2, 5, 10].map(k => k * 10 ** Math.floor(Math.log10(size / 20))).find(s => s >= size / 20);
  const spans = scene.upright.map(axis => scene.bounds.map(corner => dot(axis, corner)).sort((a, b) => a - b));
  const cells = spans.map(([low, high]) => [Math.floor(low / step) - 1, Math.ceil(high / step) + 1]), points = [];
  for (const a of [0, 1]) for (let i = cells[a][0]; i <= cells[a][1]; i++) for (const j of cells[1 - a]) {
    points.push(...[0, 1, 2].map(k => step * (i * scene.upright[a][k] + j * scene.upright[1 - a][k]) + spans[2][0] * scene.upright[2][k]));
  }
  const order = Uint32Array.from({ length: points.length / 3 }, (_, i) => i);
  return { step, arrays: [new Float32Array(points), new Int8Array(points.length), new Uint32Array(), order] };
}

function showScene(scene) {
  const [canvas, play, slider, clock, key] = ["view", "play", "frame", "clock", "key"].map(id => document.getElementById(id));
  const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
  if (!gl) {
    canvas.parentNode.textContent = "The 3D view needs WebGL 2, which this browser lacks. `ecp picture` draws without it.";
    return;
  }
  const { slot, load, draw } = painter(gl), { time, colours } = scene, last = time.length - 1;
  const size = Math.max(Math.hypot(...minus(...scene.bounds)), 1e-3), radius = size / 480, grid = floor(scene, size);
  const meshes = scene.meshes.sort((a, b) => b.colour[3] - a.colour[3]).map(mesh => ({ ...mesh, buffers: load(
    decode(mesh.vertices, Float32Array), decode(mesh.normals, Int8Array), decode(mesh.faces, Uint32Array), decode(mesh.edges, Uint32Array)) }));
  const axes = { x: [0.95, 0.55, 0.5, 1], y: [0.55, 0.8, 0.5, 1], z: [0.5, 0.7, 0.95, 1] }, ground = load(...grid.arrays);
  const fixed = [
    ...Object.entries(scene.paths).map(([name, path], i) => [load(...rods(path, radius * (1 + 0.1 * i))), colours[name]]),
    ...Object.values(axes).map((colour, i) => [load(...rods([[0, 0, 0], [0, 1, 2].map(k => (k == i) * grid.step)], radius)), colour]),
  ];
  const shown = [...scene.strands.filter((_, i) => scene.routes[0][i].length), ...Object.keys(scene.paths)];
  for (const name of new Set([...shown, ...Object.keys(axes)])) {
    const entry = key.appendChild(document.createElement("span"));
    entry.textContent = name;
    entry.style.borderColor = `rgb(${(colours[name] ?? axes[name]).slice(0, 3).map(x => 255 * x)})`;
  }
  key.append(`Grid ${+(1000 * grid.step).toPrecision(3)} mm. Drag to turn, shift-drag to move, scroll to zoom.`);

  let [azimuth, elevation] = scene.view, extent = null, zoom = 1, pan = [0, 0], now = time[0], playing = last > 0, stale = true;
  function render() {
    const frame = Math.max(0, time.findLastIndex(t => t <= now)), next = Math.min(frame + 1, last);
    const share = time[next] > time[frame] ? (now - time[frame]) / (time[next] - time[frame]) : 0;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map(x => Math.round(x * devicePixelRatio));
    if (canvas.width != width || canvas.height != height) Object.assign(canvas, { width, height });
    const [ca, sa, ce, se] = [azimuth, elevation].flatMap(x => [Math.cos(x), Math.sin(x)]);
    const camera = [[-sa, ca, 0], [-se * ca, -se * sa, ce], [ce * ca, ce * sa, se]]
      .flatMap(row => [0, 1, 2].map(k => dot(row, scene.upright.map(axis => axis[k]))));
    // A named view is fitted to the bounds; turning by hand then keeps that scale.
    const centre = mix(...scene.bounds, 0.5);
    const reach = axis => Math.max(size / 40, ...scene.outline.map(p => Math.abs(dot(axis, minus(p, centre)))));
    extent ??= [reach(camera.slice(0, 3)), reach(camera.slice(3, 6))];
    const pixels = 0.92 * zoom * Math.min(width / extent[0], height / extent[1]);
    gl.viewport(0, 0, width, height);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix3fv(slot("camera"), false, camera);
    gl.uniform3fv(slot("centre"), centre);
    gl.uniform3f(slot("scale"), pixels / width, pixels / height, -0.5 / size);
    gl.uniform2fv(slot("pan"), pan);
    draw(ground, STILL, [1, 1, 1, 1], [0.87, 0.89, 0.91, 1]);
    for (const [buffers, colour] of fixed) draw(buffers, STILL, colour);
    const drawOnce = (line, thickness, colour) => {
      const buffers = load(...rods(line, thickness));
      draw(buffers, STILL, colour);
      buffers.forEach(({ buffer }) => gl.deleteBuffer(buffer));
    };
    scene.routes[frame].forEach((line, i) => {
      const later = scene.routes[next][i];
      drawOnce(later.length == line.length ? line.map((p, k) => mix(p, later[k], share)) : line, Math.max(radius, scene.radii[i]), colours[scene.strands[i]]);
    });
    const tool = mix(scene.tool[frame], scene.tool[next], share);
    for (const i of [0, 1, 2]) drawOnce([-1, 1].map(s => tool.map((x, k) => x + (k == i) * s * 6 * radius)), 1.3 * radius, colours["tool path"]);
    for (const { body, buffers, colour } of meshes) {
      const from = scene.poses[body][frame], to = scene.poses[body][next], sign = Math.sign(dot(from.slice(3), to.slice(3))) || 1;
      draw(buffers, mix(from, to.map((x, i) => i < 3 ? x : sign * x), share), colour, colour.map((x, i) => i < 3 ? 0.4 * x : x));
    }
    slider.value = frame;
    clock.textContent = `${now.toFixed(2)} s`;
    play.textContent = playing ? "Pause" : "Play";
  }

  const on = (target, event, change) => target.addEventListener(event, e => { change(e); stale = true; }, { passive: false });
  slider.max = last;
  on(slider, "input", () => { playing = false; now = time[slider.value]; });
  on(play, "click", () => { playing = !playing && last > 0; });
  on(window, "resize", () => {});
  on(canvas, "pointerdown", e => canvas.setPointerCapture(e.pointerId));
  on(canvas, "wheel", e => { e.preventDefault(); zoom *= Math.exp(-Math.sign(e.deltaY) * 0.12); });
  on(canvas, "pointermove", e => {
    if (e.buttons > 1 || (e.buttons && e.shiftKey)) {
      pan = [pan[0] + 2 * e.movementX / canvas.clientWidth, pan[1] - 2 * e.movementY / canvas.clientHeight];
    } else if (e.buttons) {
      azimuth -= e.movementX / 130;
      elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, elevation + e.movementY / 130));
    }
  });
  const views = { "3D": scene.view, Front: [-Math.PI / 2, 0], Side: [0, 0], Top: [-Math.PI / 2, Math.PI / 2] };
  for (const button of document.querySelectorAll("[data-view]")) {
    on(button, "click", () => { [azimuth, elevation] = views[button.dataset.view]; [extent, zoom, pan] = [null, 1, [0, 0]]; });
  }
  // Playback waits for the plots, and for the reader if they have asked for less motion.
  playing &&= !matchMedia("(prefers-reduced-motion: reduce)").matches;
  let before = 0;
  (function tick(stamp) {
    if (playing && document.body.dataset.ready) {
      now += Math.min(stamp - before, 200) / 1000;
      if (now > time[last]) now = time[0];
      stale = true;
    }
    if (stale) render();
    [stale, before] = [false, stamp];
    requestAnimationFrame(tick);
  })(0);
}
