// mdBook turns the page on the left and right arrow keys. Inside a listing or a figure, they are
// meant to scroll it.
'use strict';

document.querySelector('main')?.addEventListener('keydown', event => {
  const isSideways = event.key === 'ArrowLeft' || event.key === 'ArrowRight';
  const target = /** @type {Element} */ (event.target);
  if (isSideways && target.closest('.listing, .structure, .entry, .table-wrapper, pre')) event.stopPropagation();
});

// A click must give the focus to whatever can scroll, or the keys would go to the page.
for (const scroller of document.querySelectorAll('.cells, .table-wrapper, main pre > code')) {
  scroller.setAttribute('tabindex', scroller.scrollWidth > scroller.clientWidth ? '0' : '-1');
}
