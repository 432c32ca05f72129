// The model that can be turned. It keeps a depth buffer of its own on a 2D canvas, so it needs no GPU.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("model-data").textContent);
  const canvas = byId("model"), context = canvas.getContext("2d");
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const points = new Float32Array(bytes(data.points).buffer), shares = new Uint16Array(bytes(data.shares).buffer);
  const lines = new Int16Array(bytes(data.lines).buffer), palette = bytes(data.palette);
  const triangles = addUp(bytes(data.triangles)), seen = new Float32Array(points.length);
  const bands = new Uint8Array(65536);
  data.levels.forEach((level, k) => bands.fill(k + 1, Math.round(65535 * level) + 2));
  let axes, zoom, fit, width, height, nearness, values, shades, waiting = false, settling;

  // Undoes `_differences` in model.py.
  function addUp(packed) {
    const numbers = [];
    let total = 0, step = 0, shift = 0;
    for (const byte of packed) {
      step |= (byte & 127) << shift;
      shift += 7;
      if (byte > 127) continue;
      numbers.push((total += step & 1 ? -(step >> 1) : step >> 1));
      step = shift = 0;
    }
    return Uint32Array.from(numbers);
  }

  function project(from, into, scale) {
    for (let i = 0; i < from.length; i += 3) {
      const x = scale * from[i], y = scale * from[i + 1], z = scale * from[i + 2];
      into[i] = width / 2 + axes[0] * x + axes[1] * y + axes[2] * z;
      into[i + 1] = height / 2 - (axes[3] * x + axes[4] * y + axes[5] * z);
      into[i + 2] = axes[6] * x + axes[7] * y + axes[8] * z;
    }
    return into;
  }

  function fill(a, b, c) {
    const x = seen[3 * a], y = seen[3 * a + 1], z = seen[3 * a + 2];
    const x1 = seen[3 * b] - x, y1 = seen[3 * b + 1] - y, z1 = seen[3 * b + 2] - z;
    const x2 = seen[3 * c] - x, y2 = seen[3 * c + 1] - y, z2 = seen[3 * c + 2] - z;
    const area = x1 * y2 - x2 * y1;
    if (area > -1e-9) return; // it faces away
    const top = Math.max(Math.ceil(y + Math.min(0, y1, y2)), 0);
    const bottom = Math.min(y + Math.max(0, y1, y2), height - 1);
    const v = shares[a], v1 = shares[b] - v, v2 = shares[c] - v;
    const zx = (z1 * y2 - z2 * y1) / area, zy = (z2 * x1 - z1 * x2) / area;
    const vx = (v1 * y2 - v2 * y1) / area, vy = (v2 * x1 - v1 * x2) / area;
    const lit = (0.1 * zx + 0.8 * Math.abs(zy) + 0.6) / Math.sqrt(zx * zx + zy * zy + 1);
    const shade = 255 * Math.min(0.69 + 0.32 * Math.max(lit, 0), 1);
    for (let row = top; row <= bottom; row++) {
      // Each side bounds the row on the left if it runs down the canvas, and on the right if it runs up.
      const dy = row - y;
      let left = -Infinity, right = Infinity;
      if (y1 > 0) left = (dy * x1) / y1;
      else if (y1 < 0) right = (dy * x1) / y1;
      if (y2 < 0) left = Math.max(left, (dy * x2) / y2);
      else if (y2 > 0) right = Math.min(right, (dy * x2) / y2);
      const third = x1 + ((dy - y1) * (x2 - x1)) / (y2 - y1);
      if (y2 > y1) left = Math.max(left, third);
      else if (y2 < y1) right = Math.min(right, third);
      const last = Math.min(x + right + 1e-6, width - 1);
      for (let column = Math.max(Math.ceil(x + left - 1e-6), 0); column <= last; column++) {
        const pixel = row * width + column, near = z + zx * (column - x) + zy * dy;
        if (near <= nearness[pixel]) continue;
        nearness[pixel] = near;
        values[pixel] = Math.min(Math.max(v + vx * (column - x) + vy * dy, 0), 65535);
        shades[pixel] = shade;
      }
    }
  }

  // An isotherm runs between neighbours on one surface that lie in different bands.
  function isParted(pixel, other) {
    return bands[values[other]] !== bands[values[pixel]] && Math.abs(nearness[other] - nearness[pixel]) < 6;
  }

  function paint(image) {
    for (let pixel = 0; pixel < width * (height - 1); pixel++) {
      if (!shades[pixel]) continue;
      const entry = 3 * (values[pixel] >> 8), shade = shades[pixel] / 255;
      const isLine = isParted(pixel, pixel + 1) || isParted(pixel, pixel + width);
      const share = isLine ? 0.45 * shade : shade, ink = isLine && values[pixel] < 0.61 * 65535 ? 140 : 0;
      for (let k = 0; k < 3; k++) image[4 * pixel + k] = share * palette[entry + k] + ink;
      image[4 * pixel + 3] = 255;
    }
  }

  function outline(image, scale) {
    const ends = project(lines, new Float32Array(lines.length), scale / 32767), marked = new Set();
    for (let i = 0; i < ends.length; i += 6) {
      const dx = ends[i + 3] - ends[i], dy = ends[i + 4] - ends[i + 1], dz = ends[i + 5] - ends[i + 2];
      const count = Math.ceil(Math.max(Math.abs(dx), Math.abs(dy), 1));
      for (let step = 0; step <= count; step++) {
        const column = Math.round(ends[i] + (dx * step) / count), row = Math.round(ends[i + 1] + (dy * step) / count);
        if (column < 0 || column >= width || row < 0 || row >= height) continue;
        if (ends[i + 2] + (dz * step) / count >= nearness[row * width + column] - 3) marked.add(row * width + column);
      }
    }
    // Hundreds of fins would otherwise be drawn as a black block.
    const strength = Math.min(0.8, Math.max(0.2, (0.04 * width * height) / marked.size));
    for (const pixel of marked) {
      const ink = shades[pixel] && values[pixel] < 0.55 * 65535 ? 205 : 20;
      for (let k = 0; k < 3; k++) image[4 * pixel + k] += strength * (ink - image[4 * pixel + k]);
      image[4 * pixel + 3] = 255;
    }
  }

  function draw(density) {
    width = canvas.width = Math.max(Math.round(density * canvas.clientWidth), 1);
    height = canvas.height = Math.max(Math.round(density * canvas.clientHeight), 1);
    nearness = new Float32Array(width * height).fill(-Infinity);
    values = new Uint16Array(width * height);
    shades = new Uint8Array(width * height);
    const scale = zoom * 0.46 * Math.min(width / fit[0], height / fit[1]);
    project(points, seen, scale);
    for (let i = 0; i < triangles.length; i += 3) fill(triangles[i], triangles[i + 1], triangles[i + 2]);
    const image = context.createImageData(width, height);
    paint(image.data);
    outline(image.data, scale);
    context.putImageData(image, 0, 0);
    triad(density);
  }

  function triad(density) {
    context.setTransform(density, 0, 0, density, 36 * density, height - 36 * density);
    Object.assign(context, { font: "12px sans-serif", textAlign: "center", textBaseline: "middle" });
    context.strokeStyle = context.fillStyle = "#555a63";
    [..."xyz"].forEach((name, k) => {
      context.stroke(new Path2D(`M0 0L${20 * axes[k]} ${-20 * axes[3 + k]}`));
      context.fillText(name, 28 * axes[k], -28 * axes[3 + k]);
    });
  }

  // Coarse while it moves, fine once it rests.
  function redraw() {
    clearTimeout(settling);
    settling = setTimeout(() => requestAnimationFrame(() => draw(2)), 150);
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => { waiting = false; draw(1); });
  }

  // About the screen's vertical, then about its horizontal.
  function turn(across, down) {
    for (const [first, angle] of [[0, across], [3, -down]]) {
      for (let k = 0; k < 3; k++) {
        const side = axes[first + k], eye = axes[6 + k];
        axes[first + k] = Math.cos(angle) * side + Math.sin(angle) * eye;
        axes[6 + k] = Math.cos(angle) * eye - Math.sin(angle) * side;
      }
    }
    redraw();
  }

  function magnify(factor) {
    zoom = Math.min(Math.max(zoom * factor, 0.3), 30);
    redraw();
  }

  function reset() {
    [axes, zoom, fit, width, height] = [[...data.axes], 1, [0, 0], 0, 0];
    project(points, seen, 1).forEach((value, i) => {
      if (i % 3 < 2) fit[i % 3] = Math.max(fit[i % 3], Math.abs(value));
    });
    draw(2);
  }

  function read(event) {
    const row = Math.floor((event.offsetY / canvas.clientHeight) * height);
    const pixel = row * width + Math.floor((event.offsetX / canvas.clientWidth) * width);
    const value = data.range[0] + (values[pixel] / 65535) * (data.range[1] - data.range[0]);
    byId("reading").value = shades[pixel] ? `${value.toFixed(data.decimals)} ${data.unit}` : "";
  }

  const fingers = new Map();
  const apart = ([a, b] = [...fingers.values()]) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1;
  canvas.onpointerdown = (event) => {
    fingers.set(event.pointerId, event);
    if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
    read(event);
  };
  canvas.onpointermove = (event) => {
    const last = fingers.get(event.pointerId);
    if (!last) return read(event);
    const before = fingers.size > 1 && apart();
    fingers.set(event.pointerId, event);
    byId("reading").value = "";
    if (before) magnify(apart() / before);
    else turn((event.clientX - last.clientX) / 120, (event.clientY - last.clientY) / 120);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
  canvas.onkeydown = (event) => {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!way) return;
    event.preventDefault();
    turn(0.15 * way[0], 0.15 * way[1]);
  };
  byId("closer").onclick = () => magnify(1.4);
  byId("further").onclick = () => magnify(1 / 1.4);
  byId("reset").onclick = reset;
  addEventListener("resize", () => draw(2));
  byId("viewer").hidden = false;
  reset();
})();
