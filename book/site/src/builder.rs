//! Makes the site from the book's files. When they change, it makes again only what depends on them.

use std::collections::BTreeMap;

use mdbook_driver::MDBook;
use serde_json::json;

use crate::files::{EDITION, Files, THEME, read_tree, scenario_path};
use crate::page::{self, Inputs};
use crate::site::{SETTINGS, Site};
use crate::twins::id_of;
use crate::{RedisSource, Result, links, recording, redis};

pub(crate) const SEARCH_INDEX: &str = "searchindex.js";

const SUMMARY: &str = "SUMMARY.md";
const CONFIG: &str = "book.toml";
const LABELS: &str = "labels.json";

/// Markdown with its directives expanded, by the name of its file.
type Chapters = BTreeMap<String, String>;

/// A site, and what it was made from.
#[derive(Clone, Default)]
pub(crate) struct Builder {
    pub(crate) site: Site,
    /// The names of the pages' settings that are on: what their server can do.
    pub(crate) abilities: Vec<&'static str>,
    files: Files,
    chapters: Chapters,
    search_is_stale: bool,
}

impl Builder {
    /// An empty site, but for the C.
    pub(crate) fn new(redis: Option<&RedisSource>) -> Builder {
        let mut builder = Builder::default();
        if let Some(redis) = redis {
            redis.add_to(&mut builder.site);
            builder.abilities.push("hasRedisSource");
        }
        builder
    }

    /// The site for the compiled-in files. Fails on any item, scenario or link that does not exist.
    pub(crate) fn build(&self) -> Result<Builder> {
        let built = self.updated(Files::embedded())?;
        links::check(&built.site, |_| true)?;
        Ok(built)
    }

    /// The site for these files. Its links are not checked, and its search index may be stale.
    pub(crate) fn updated(&self, files: Files) -> Result<Builder> {
        let changed = files.differences(&self.files);
        let has_changed = |name: &str| changed.contains(&format!("{EDITION}{name}").as_str());
        let inputs = Inputs::new(&files)?;
        let mut next = self.clone();

        // First, so that a mistake in one is reported once, and not by each chapter that quotes it.
        let names = files.scenario_names().filter(|name| changed.contains(&&*scenario_path(name)));
        let scenarios = names.map(|name| files.scenario(name)).collect::<Result<Vec<_>, _>>()?;
        next.chapters = self.expand(&inputs, |name, text| {
            has_changed(name) || changed.iter().any(|path| may_quote(text, path))
        })?;

        // Every page has the table of contents.
        if has_changed(SUMMARY) || has_changed(CONFIG) {
            self.chapters.keys().for_each(|name| drop(next.site.0.remove(&page_of(name))));
            next.site.0.extend(render(&files, &next.chapters)?.0);
            next.search_is_stale = false;
        } else if next.chapters != self.chapters {
            next.render_changed_chapters(&files, &self.chapters)?;
        }
        for name in files.under(THEME) {
            next.site.add(name, files.bytes(&format!("{THEME}{name}"))?);
        }
        if has_changed(LABELS) {
            next.add_source_pages(&inputs);
        }
        if changed.iter().any(|path| is_quotable_anywhere(path)) {
            next.add_twins(&inputs)?;
        }
        for scenario in &scenarios {
            let path = format!("traces/{}.js", scenario.name());
            next.site.add_script(&path, recording::record_all(scenario));
        }
        next.add_settings(&inputs)?;
        next.files = files;
        Ok(next)
    }

    /// Brings the search index up to date, which takes as long as rendering every chapter.
    pub(crate) fn refresh_search(&mut self) -> Result {
        if self.search_is_stale {
            let rendered = render(&self.files, &self.chapters)?;
            self.site.0.extend(rendered.0.into_iter().filter(|(path, _)| path == SEARCH_INDEX));
            self.search_is_stale = false;
        }
        Ok(())
    }

    /// Every chapter. Those whose name and text are not `wanted` are taken as they were.
    fn expand(&self, inputs: &Inputs, wanted: impl Fn(&str, &str) -> bool) -> Result<Chapters> {
        let (mut chapters, mut errors) = (Chapters::new(), Vec::new());
        for name in inputs.files.under(EDITION).filter(|name| name.ends_with(".md")) {
            let text = inputs.files.text(&format!("{EDITION}{name}"))?;
            let expanded = match self.chapters.get(name) {
                Some(old) if !wanted(name, text) => Ok(old.clone()),
                _ => page::expand(text, inputs),
            };
            match expanded {
                Ok(markdown) => drop(chapters.insert(name.to_string(), markdown)),
                Err(found) => errors.extend(found.iter().map(|it| format!("{EDITION}{name}:{it}"))),
            }
        }
        if errors.is_empty() { Ok(chapters) } else { Err(errors.join("\n").into()) }
    }

    /// mdBook renders only whole books, so it gets one in which the other chapters are empty.
    fn render_changed_chapters(&mut self, files: &Files, before: &Chapters) -> Result {
        let (mut sparse, mut pages) = (self.chapters.clone(), Vec::new());
        for (name, markdown) in sparse.iter_mut().filter(|(name, _)| *name != SUMMARY) {
            match before.get(name) == Some(markdown) {
                true => markdown.clear(),
                false => pages.push(page_of(name)),
            }
        }
        let rendered = render(files, &sparse)?.0.into_iter();
        self.site.0.extend(rendered.filter(|(path, _)| pages.contains(path)));
        self.search_is_stale = true;
        Ok(())
    }

    fn add_source_pages(&mut self, inputs: &Inputs) {
        for file in sources::files().chain(sources::solutions()) {
            let page = page::source_page(file, &inputs.labels);
            self.site.add(format!("source/{}.html", file.path), page);
            self.site.add_script(&format!("source/{}.js", file.path), &*page::highlighted(file));
        }
    }

    /// Each twin's table, for the pages that open one on demand, and the player's index of them.
    fn add_twins(&mut self, inputs: &Inputs) -> Result {
        let checksums = redis::checksums(inputs.files)?;
        for table in &inputs.twins.tables {
            let path = table.twin.path();
            if !checksums.contains_key(path.as_str()) {
                return Err(format!("{} lacks {path}", redis::CHECKSUMS).into());
            }
            let html = page::whole_twin(table, inputs)?;
            self.site.add_script(&format!("twins/{}.js", id_of(table.item)), html);
        }
        self.site.add_script("twin-lines.js", recording::c_lines(&inputs.twins));
        Ok(())
    }

    fn add_settings(&mut self, inputs: &Inputs) -> Result {
        let mut settings = json!({
            "labels": inputs.labels,
            "scenarios": inputs.files.scenario_names().collect::<Vec<_>>(),
            "redisCommit": redis::COMMIT,
            "redisChecksums": redis::checksums(inputs.files)?,
        });
        self.abilities.iter().for_each(|name| settings[name] = true.into());
        self.site.add(SETTINGS, format!("const aewalk = {{ settings: {settings} }};\n"));
        Ok(())
    }
}

/// Whether a chapter's directives may draw on the file at `path`.
fn may_quote(chapter: &str, path: &str) -> bool {
    match path.rsplit('/').next().and_then(|file| file.strip_suffix(".scenario")) {
        Some(name) => {
            let mut directives = chapter.lines().filter(|line| line.starts_with("{{#"));
            directives.any(|line| line.contains(name) || line.contains("table scenarios"))
        }
        None => is_quotable_anywhere(path),
    }
}

/// Whether it holds data, rows, their sentences or the labels.
fn is_quotable_anywhere(path: &str) -> bool {
    !path.ends_with(".md") && !path.ends_with(".scenario") && !path.starts_with(THEME)
}

fn page_of(chapter: &str) -> String {
    format!("{}.html", chapter.trim_end_matches(".md"))
}

/// Writes a temporary book, and has mdBook render that.
fn render(files: &Files, chapters: &Chapters) -> Result<Site> {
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
