//! Text for HTML: escaped, and in the edition's language.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Result;

/// Also hides `{`, which mdBook might take for the start of a directive of its own.
pub(super) fn escape(text: &str) -> String {
    let mut html = String::new();
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '{' | '\n' => html += &format!("&#{};", u32::from(character)),
            _ => html.push(character),
        }
    }
    html
}

/// Every word that the builder and the scripts put on a page.
#[derive(Serialize)]
pub(crate) struct Labels(BTreeMap<String, String>);

impl Labels {
    pub(crate) fn parse(json: &str) -> Result<Labels> {
        serde_json::from_str(json).map(Labels).map_err(|error| format!("labels.json: {error}"))
    }

    /// As HTML.
    pub(super) fn get(&self, key: &str) -> Result {
        self.0.get(key).map(|text| escape(text)).ok_or(format!("labels.json lacks {key}"))
    }
}
