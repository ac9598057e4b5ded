// The box that filters a page's list of twins.
'use strict';

{
  const { element, label } = aewalk;
  const box = document.querySelector('.filter');
  const input = element('input', { type: 'search', placeholder: label('map.filter'), ariaLabel: label('map.filter') });
  const count = element('span', { role: 'status' });

  /** Shows the entries whose line, or whose C file's heading, holds every word that was typed. */
  const apply = () => {
    const words = input.value.toLowerCase().split(/\s+/);
    let [shown, total] = [0, 0];
    for (const list of document.querySelectorAll('.entries')) {
      const heading = list.previousElementSibling?.matches('h2') ? list.previousElementSibling : null;
      const before = shown;
      for (const entry of list.querySelectorAll('details.entry')) {
        const text = `${heading?.textContent ?? ''} ${entry.querySelector('summary')?.textContent}`.toLowerCase();
        const fits = words.every(word => text.includes(word));
        entry.toggleAttribute('hidden', !fits);
        [shown, total] = [shown + Number(fits), total + 1];
      }
      for (const part of [heading, list]) part?.toggleAttribute('hidden', shown === before);
    }
    count.textContent = `${shown} / ${total} ${label('map.count')}`;
  };

  if (box) {
    input.addEventListener('input', apply);
    box.append(input, count);
    apply();
  }
}
