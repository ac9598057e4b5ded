// Puts a function's C twin beside it. Nothing is fetched until the reader clicks.
'use strict';

{
  const { element, label, settings } = aewalk;

  async function fetchLines({ path, first, last }) {
    const url = settings.hasRedisSource
      ? `redis/${path}`
      : `https://raw.githubusercontent.com/redis/redis/${settings.redisCommit}/${path}`;
    const response = await fetch(url, { signal: AbortSignal.timeout(15000) });
    if (!response.ok) throw new Error(response.statusText);
    const lines = (await response.text()).split(/\r?\n/).slice(first - 1, last);
    if (lines.length <= last - first) throw new Error('the file is too short');
    return lines;
  }

  function listing(lines, first) {
    const numbers = lines.map((_, index) => Number(first) + index).join('\n');
    // highlight.js escapes the text that it is given.
    const code = element('div', { innerHTML: hljs.highlight('c', lines.join('\n'), true).value });
    return element('div', { className: 'c' }, element('div', { className: 'numbers' }, numbers), code);
  }

  function apology(url) {
    const link = element('a', { href: url }, url);
    return element('p', {}, label('twin.failed'), ' ', link, element('br'), label('twin.advice'));
  }

  async function toggle(link) {
    const figure = link.closest('.listing');
    const open = figure.classList.toggle('with-twin');
    link.setAttribute('aria-expanded', open);
    figure.querySelector('.twin')?.remove();
    if (!open) return;

    const side = element('div', { className: 'src twin', tabIndex: 0 }, element('p', {}, label('twin.loading')));
    figure.querySelector('.sides').append(side);
    try {
      side.replaceChildren(listing(await fetchLines(link.dataset), link.dataset.first));
    } catch {
      side.replaceChildren(apology(link.href));
    }
  }

  for (const link of document.querySelectorAll('.twin-link')) {
    link.setAttribute('aria-expanded', false);
    link.addEventListener('click', event => {
      // With a modifier key it is an ordinary link, to GitHub.
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      toggle(link);
    });
  }
}
