//! The part of the site that mdBook makes.

use mdbook_driver::MDBook;

use super::{CONFIG, Chapters};
use crate::Result;
use crate::files::{EDITION, Files, THEME, read_tree};
use crate::site::{SETTINGS, Site};

/// Writes a temporary book, and has mdBook render that.
pub(super) fn render(files: &Files, chapters: &Chapters) -> Result<Site> {
    let mut input = Site::default();
    for (name, markdown) in chapters {
        input.add(format!("src/{name}"), markdown);
    }
    for name in files.under(THEME) {
        input.add(name, files.bytes(&format!("{THEME}{name}"))?);
    }
    input.add(SETTINGS, "");

    let root = tempfile::tempdir()?;
    input.write_to(root.path())?;
    let config = files.text(&format!("{EDITION}{CONFIG}"))?.parse();
    let book = config.and_then(|config| MDBook::load_with_config(root.path(), config));
    book.and_then(|book| book.build()).map_err(|error| format!("mdBook: {error:#}"))?;

    let output = read_tree(&root.path().join("book"))?.into_iter();
    Ok(Site(output.map(|(path, bytes)| (path, bytes.into())).collect()))
}
