// Dash's inputs (dcc) are loaded when a page first has one, as starting their script would hold up every first page.
// Dash finds a stand-in under each of their names, which draws the real input once that is there.
(() => {
  const { createElement: h, useEffect, useState } = React;
  const RETRY = 3000;
  let library;
  let loading;

  async function load() {
    for (const { src } of document.querySelectorAll("script[type=deferred]")) {
      const address = src.slice((location.origin + heatwatch.prefix).length);
      while (!(await heatwatch.loadScript(address).catch(() => null))) await new Promise((done) => setTimeout(done, RETRY));
    }
  }

  const standIn = (type) => (props) => {
    const [ready, setReady] = useState(Boolean(library));
    useEffect(() => void (ready || (loading ||= load()).then(() => setReady(true))), []);
    return ready && h(library[type], props);
  };

  const standIns = new Proxy({}, { get: (made, type) => (made[type] ||= standIn(type)) });
  Object.defineProperty(window, "dash_core_components", { get: () => standIns, set: (loaded) => (library = loaded) });
})();
