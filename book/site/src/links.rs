//! Checks that every link within the site leads somewhere. mdBook does not.

use super::site::Site;

pub(super) fn check(site: &Site) -> Result<(), String> {
    let mut broken = Vec::new();
    for (page, content) in site.0.iter().filter(|(path, _)| path.ends_with(".html")) {
        let html = String::from_utf8_lossy(content);
        let links = attributes(&html, " href=\"").chain(attributes(&html, " src=\""));
        let is_local = |link: &&str| !link.starts_with("https://") && !link.is_empty();
        for link in links.filter(is_local).filter(|link| !leads_somewhere(site, page, link)) {
            broken.push(format!("{page} links to {link}, which does not exist"));
        }
    }
    if broken.is_empty() { Ok(()) } else { Err(broken.join("\n")) }
}

/// Only those inside a tag: in text, mdBook leaves a quotation mark as it is.
fn attributes<'a>(html: &'a str, opening: &'a str) -> impl Iterator<Item = &'a str> {
    let tags = html.split('<').filter_map(|rest| Some(rest.split_once('>')?.0));
    tags.filter_map(move |tag| Some(tag.split_once(opening)?.1.split_once('"')?.0))
}

fn leads_somewhere(site: &Site, page: &str, link: &str) -> bool {
    let (path, fragment) = link.split_once('#').unwrap_or((link, ""));
    let path = path.split('?').next().unwrap_or_default();
    let mut parts: Vec<&str> = page.split('/').collect();
    if !path.is_empty() {
        parts.pop();
        for part in path.split('/') {
            match part {
                ".." if parts.pop().is_none() => return false,
                ".." | "." => {}
                name => parts.push(name),
            }
        }
    }
    let Some(target) = site.0.get(&parts.join("/")) else { return false };
    fragment.is_empty() || String::from_utf8_lossy(target).contains(&format!(" id=\"{fragment}\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check_link(link: &str) -> Result<(), String> {
        let pages = [
            ("a.html", "<h1 id=\"top\">".to_string()),
            ("in/b.html", format!("<a href=\"{link}\">")),
        ];
        check(&Site(pages.map(|(path, html)| (path.to_string(), html.into_bytes())).into()))
    }

    #[test]
    fn a_link_needs_its_file_and_its_fragment() {
        for link in ["../a.html", "../a.html#top", "b.html", "https://example.com/"] {
            assert_eq!(check_link(link), Ok(()), "{link}");
        }
        for link in ["a.html", "../a.html#bottom", "#top", "../../a.html"] {
            assert!(check_link(link).unwrap_err().starts_with("in/b.html links to"), "{link}");
        }
    }
}
