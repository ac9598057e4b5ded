// Gives a page of source code the theme that the reader chose in the book.
'use strict';

if (document.documentElement.classList.contains('source-page')) {
  let theme = matchMedia('(prefers-color-scheme: dark)').matches ? 'navy' : 'light';
  try {
    theme = localStorage.getItem('mdbook-theme') ?? theme;
  } catch {
    // Storage may be turned off.
  }
  document.documentElement.classList.add(theme);
}
