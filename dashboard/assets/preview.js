// The first picture of a chart, as plain SVG: the lines, axes, limits and legend of a Plotly figure over time.
// It takes a few milliseconds, where loading Plotly takes about a second. Other figures wait for Plotly.
(() => {
  const { createElement: h } = React;
  const MARGIN = { left: 62, right: 12, bottom: 42 };
  const LEGEND_ROW = 19;
  const [MINUTE, HOUR, DAY] = [6e4, 36e5, 864e5];
  const TIME_STEPS = [
    ...[1, 5, 15, 30].map((seconds) => 1000 * seconds),
    ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
    ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
    ...[1, 2, 7, 14, 30, 60, 90, 180, 365, 730, 1825].map((days) => days * DAY),
  ];
  const DASHES = { dash: "9 9", dot: "3 3", dashdot: "9 3 3 3" };

  // Figures hold what the plant's clocks showed, so their times are read and written as if they were in UTC.
  const wallTime = (text) => Date.parse(`${text.length > 10 ? text.replace(" ", "T") : `${text}T00:00`}Z`);
  const unescaped = (text = "") => text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

  function extent(columns) {
    let [low, high] = [Infinity, -Infinity];
    for (const column of columns) {
      for (const value of column) {
        if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
      }
    }
    return low < high ? [low, high] : low === high ? [low - 1, high + 1] : [0, 1];
  }

  function multiples(step, [low, high]) {
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.min(Math.floor(high / step) - first + 1, 40) }, (_, n) => (first + n) * step);
  }

  function timeTicks(range, most, months) {
    const step = TIME_STEPS.find((step) => (range[1] - range[0]) / step <= most) || range[1] - range[0];
    return multiples(step, range).map((time) => {
      const date = new Date(time);
      const day = `${date.getUTCDate()} ${months[date.getUTCMonth()]}`;
      const clock = date.toISOString().slice(11, step < MINUTE ? 19 : 16);
      return [time, ...(step < DAY ? [clock, time % DAY ? "" : day] : [day, date.getUTCFullYear()])];
    });
  }

  function valueTicks(range, most, [point, thousands]) {
    const least = (range[1] - range[0]) / most;
    const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(least))).find((step) => step >= least);
    // By hand, as the first call of toLocaleString takes as long as drawing all of a page's pictures.
    function text(value) {
      const [whole, decimals] = String(+value.toPrecision(10)).split(".");
      return whole.replace(/\B(?=(\d{3})+$)/g, thousands) + (decimals ? point + decimals : "");
    }
    return multiples(step, range).map((value) => [value, text(value)]);
  }

  function valueRange(axis, columns) {
    const [low, high] = extent(columns);
    const [first, last] = axis.range || [axis.autorangeoptions?.minallowed, axis.autorangeoptions?.maxallowed];
    const spare = (high - low) / 18;
    const range = [first ?? low - spare, last ?? high + spare];
    return range[0] < range[1] ? range : [low - spare, high + spare];
  }

  function trace({ times, y: values, mode = "", line = {}, marker = {}, fill, fillcolor, opacity }, x, y) {
    const point = (n) => `${x(times[n]).toFixed(1)} ${y(values[n]).toFixed(1)}`;
    const path = (step) => values.map((value, n) => (value === null ? "" : step(n))).join("");
    const lines = (n) => (values[n - 1] == null ? "M" : line.shape === "hv" ? `H${x(times[n]).toFixed(1)}L` : "L") + point(n);
    const dots = (n) => (marker.size?.[n] === 0 ? "" : `M${point(n)}h0`);
    const stroke = { stroke: line.color, strokeWidth: line.width, strokeDasharray: DASHES[line.dash] };
    return h(
      "g",
      { className: "series", opacity },
      mode.includes("lines") && h("path", { d: path(lines), fill: fill ? fillcolor : "none", ...stroke }),
      mode.includes("markers") &&
        h("path", { d: path(dots), stroke: marker.color, strokeWidth: +marker.size || 4, strokeLinecap: "round" }),
    );
  }

  function shape({ type, line, fillcolor }, [x0, x1], [y0, y1]) {
    const stroke = { stroke: line.color, strokeWidth: line.width, strokeDasharray: DASHES[line.dash] };
    if (type === "line") return h("path", { d: `M${x0} ${y0}L${x1} ${y1}`, ...stroke });
    return h("path", { d: `M${x0} ${y0}H${x1}V${y1}H${x0}z`, fill: fillcolor });
  }

  function legend(entries, width) {
    let [left, rows] = [MARGIN.left, 1];
    const items = entries.map(({ name, line = {}, marker = {}, fillcolor }) => {
      const length = 50 + 6.3 * name.length;
      if (left > MARGIN.left && left + length > width) [left, rows] = [MARGIN.left, rows + 1];
      const [x, y] = [left, rows * LEGEND_ROW];
      left += length;
      const sample = line.color
        ? { d: `M${x + 5} ${y - 4}h30`, stroke: line.color, strokeWidth: line.width, strokeDasharray: DASHES[line.dash] }
        : { d: `M${x + 16} ${y - 8}h8v8h-8z`, fill: marker.color || fillcolor };
      return h("g", null, h("path", sample), h("text", { x: x + 40, y, className: "name" }, unescaped(name)));
    });
    return [items, rows * LEGEND_ROW + 14];
  }

  heatwatch.wallTime = wallTime;
  heatwatch.Preview = ({ figure: { data, layout }, config, width, height }) => {
    if (layout.xaxis?.type !== "date" || data.some(({ type }) => type !== "scatter")) return null;
    const shapes = layout.shapes || [];
    const traces = data.map((each) => ({ ...each, times: each.x.map((time) => time && wallTime(time)) }));
    const [names, top] = legend([...data, ...shapes].filter((each) => each.showlegend), width);
    const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, height - MARGIN.bottom];
    const span = extent([(layout.xaxis.autorangeoptions?.include || []).map(wallTime), ...traces.map(({ times }) => times)]);
    const x = (time) => left + ((time - span[0]) / (span[1] - span[0])) * (right - left);
    const paper = (share) => bottom - share * (bottom - top);
    const grid = (d) => h("path", { d, stroke: layout.xaxis.gridcolor });

    function panel(key) {
      const [axis, name] = [layout[key], key.replace("axis", "")];
      const [own, levels] = [traces.filter((each) => each.yaxis === name), shapes.filter((each) => each.yref === name)];
      const range = valueRange(axis, [...own.map((each) => each.y), ...levels.map(({ y0, y1 }) => [y0, y1])]);
      const [low, high] = axis.domain.map(paper);
      const y = (value) => low - ((value - range[0]) / (range[1] - range[0])) * (low - high);
      const ticks = axis.visible === false ? [] : valueTicks(range, Math.max((low - high) / 35, 2), layout.separators);
      const box = { x: left, y: high, width: right - left, height: low - high };
      return h(
        "g",
        null,
        ...ticks.flatMap(([value, text]) => [grid(`M${left} ${y(value)}H${right}`), h("text", { x: left - 6, y: y(value) + 4, textAnchor: "end" }, text)]),
        h("text", { transform: `translate(14 ${(low + high) / 2}) rotate(-90)`, textAnchor: "middle" }, unescaped(axis.title?.text)),
        h(
          "svg", // it clips what lies beyond the axis limits
          { ...box, viewBox: Object.values(box).join(" ") },
          ...levels.map((each) => shape(each, [left, right], [y(each.y0), y(each.y1)])),
          ...own.map((each) => trace(each, x, y)),
        ),
      );
    }

    const label = (time, text, below) => h("text", { x: x(time), y: bottom + below, textAnchor: "middle" }, text);
    const ticks = timeTicks(span, (right - left) / 75, config.locales[config.locale].format.shortMonths);
    return h(
      "svg",
      { className: "preview", width, height, "aria-hidden": true },
      ...names,
      ...ticks.flatMap(([time, first, second]) => [grid(`M${x(time)} ${top}V${bottom}`), label(time, first, 17), label(time, second, 33)]),
      ...shapes.filter((each) => each.xref === "x").map((each) => shape(each, [each.x0, each.x1].map(wallTime).map(x), [each.y0, each.y1].map(paper))),
      ...Object.keys(layout).filter((key) => key.startsWith("yaxis")).map(panel),
    );
  };
})();
