// A browser starts no Worker for a page that is opened from a folder, so there the search runs in a hidden frame.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(url) {
      super();
      const frame = document.body.appendChild(Object.assign(document.createElement("iframe"), { hidden: true }));
      const script = Object.assign(frame.contentDocument.createElement("script"), { src: url });
      frame.contentWindow.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
      this.started = new Promise((resolve) => script.addEventListener("load", () => resolve(frame)));
      frame.contentDocument.head.appendChild(script);
    }

    postMessage(data) {
      this.started.then((frame) => frame.contentWindow.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
