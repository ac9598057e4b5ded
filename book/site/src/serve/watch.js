// Added to every page by `cargo book --watch`. Reloads the page when the site has changed, and
// shows the builder's error over it.
'use strict';

{
  const PERIOD_MS = 200;
  const version = document.currentScript?.dataset.version;

  const banner = document.createElement('pre');
  banner.id = 'watch-error';
  banner.setAttribute('role', 'alert');
  banner.style.cssText = `position: fixed; inset: auto 0 0; z-index: 1000; max-height: 50vh; margin: 0;
    padding: 16px; overflow: auto; white-space: pre-wrap; font: 14px/1.5 monospace;
    color: #fff; background: #8b1a1a;`;

  /** @param {string} error Empty if there is none. */
  const show = error => {
    if (banner.textContent !== error) banner.textContent = error;
    if (!error) banner.remove();
    else if (!banner.isConnected) document.body.append(banner);
  };

  const ask = async () => {
    try {
      /** @type {{ version: number, error: string }} */
      const status = await (await fetch('/watch.json')).json();
      if (String(status.version) !== version) return location.reload();
      show(status.error);
    } catch {
      show('The book\'s server does not answer. This page will reload once it runs again.');
    }
    setTimeout(ask, PERIOD_MS);
  };
  ask();
}
