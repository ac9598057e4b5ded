//! The whole site, in memory: mdBook's pages, a page per source file, and the player's recordings.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use mdbook_driver::MDBook;
use runner::Scenario;
use serde_json::json;

use super::page::{self, Labels};
use super::{REDIS_COMMIT, links, recording};
use crate::Result;

static BOOK: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/book.rs"));

/// The folder that holds every word of one language. All else is shared between editions.
const EDITION: &str = "book/en/";

/// The script that tells the pages what their server can do.
pub(super) const SETTINGS: &str = "aewalk-settings.js";

/// Contents by path.
pub(super) struct Site(pub(super) BTreeMap<String, Vec<u8>>);

/// One of the book's own files, by its path from the workspace's root.
pub(super) fn embedded(path: &str) -> Option<&'static str> {
    str::from_utf8(embedded_bytes(path)?).ok()
}

pub(super) fn embedded_bytes(path: &str) -> Option<&'static [u8]> {
    BOOK.iter().find(|(name, _)| *name == path).map(|(_, bytes)| *bytes)
}

fn embedded_under(folder: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    BOOK.iter().filter_map(move |(path, _)| Some((path.strip_prefix(folder)?, embedded(path)?)))
}

impl Site {
    /// Fails on any item, scenario or link target that does not exist.
    pub(super) fn build() -> Result<Site> {
        let labels = Labels::parse(embedded(&format!("{EDITION}labels.json")).unwrap_or_default())?;
        let mut site = render_chapters(&labels)?;

        for file in sources::files().chain(sources::solutions()) {
            site.add(format!("source/{}.html", file.path), page::source_page(file, &labels));
            site.add_script(&format!("source/{}.js", file.path), json!(page::highlight(file.text)));
        }
        for name in Scenario::built_in_names() {
            let scenario = Scenario::find(Path::new(name))?;
            site.add_script(&format!("traces/{name}.js"), json!(recording::record_all(&scenario)));
        }
        site.set_settings(&labels);
        links::check(&site)?;
        Ok(site)
    }

    fn add(&mut self, path: String, content: String) {
        self.0.insert(path, content.into_bytes());
    }

    /// Data as a script, since a page that was opened from a file may not `fetch`.
    fn add_script(&mut self, path: &str, data: serde_json::Value) {
        self.add(path.to_string(), format!("aewalk.loaded({}, {data});\n", json!(path)));
    }

    fn set_settings(&mut self, labels: &Labels) {
        let settings = json!({
            "labels": labels,
            "scenarios": Scenario::built_in_names().collect::<Vec<_>>(),
            "redisCommit": REDIS_COMMIT,
        });
        self.add(SETTINGS.to_string(), format!("const aewalk = {{ settings: {settings} }};\n"));
    }

    /// Tells the pages of something that only a server can do.
    pub(super) fn enable(&mut self, setting: &str) {
        let script = self.0.entry(SETTINGS.to_string()).or_default();
        script.extend(format!("aewalk.settings.{setting} = true;\n").bytes());
    }

    pub(super) fn write_to(&self, folder: &Path) -> io::Result<()> {
        for (path, content) in &self.0 {
            let path = folder.join(path);
            fs::create_dir_all(path.parent().unwrap_or(folder))?;
            fs::write(path, content)?;
        }
        Ok(())
    }

    fn read_from(&mut self, root: &Path, folder: &Path) -> io::Result<()> {
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            if path.is_dir() {
                self.read_from(root, &path)?;
            } else if let Ok(name) = path.strip_prefix(root) {
                self.0.insert(name.to_string_lossy().into_owned(), fs::read(&path)?);
            }
        }
        Ok(())
    }
}

/// Expands the chapters into a temporary book, and has mdBook render that.
fn render_chapters(labels: &Labels) -> Result<Site> {
    let (mut input, mut errors) = (Site(BTreeMap::new()), Vec::new());
    for (name, text) in embedded_under(EDITION) {
        match name {
            "labels.json" => {}
            "book.toml" => input.add(name.to_string(), text.to_string()),
            _ => match page::expand(text, labels) {
                Ok(markdown) => input.add(format!("src/{name}"), markdown),
                Err(found) => errors.extend(found.iter().map(|it| format!("{EDITION}{name}:{it}"))),
            },
        }
    }
    if !errors.is_empty() {
        return Err(errors.join("\n").into());
    }
    for (name, text) in embedded_under("book/theme/") {
        input.add(name.to_string(), text.to_string());
    }
    input.add(SETTINGS.to_string(), String::new());

    let root = tempfile::tempdir()?;
    input.write_to(root.path())?;
    let config = embedded(&format!("{EDITION}book.toml")).unwrap_or_default().parse();
    let book = config.and_then(|config| MDBook::load_with_config(root.path(), config));
    book.and_then(|book| book.build()).map_err(|error| format!("mdBook: {error:#}"))?;

    let (mut site, output) = (Site(BTreeMap::new()), root.path().join("book"));
    site.read_from(&output, &output)?;
    Ok(site)
}
