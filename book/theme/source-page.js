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

  // "Back to the book" leads to the chapter that the reader came from.
  addEventListener('DOMContentLoaded', () => {
    try {
      const chapter = sessionStorage.getItem('aewalk-chapter');
      if (chapter) document.querySelector('.back').href = chapter;
    } catch {
      // It then leads to the introduction.
    }
  });
} else {
  try {
    sessionStorage.setItem('aewalk-chapter', location.href);
  } catch {
    // Storage may be turned off.
  }
}
