//! Compiles the book's chapters, theme, data and scenarios into the crate.

#[path = "../embed.rs"]
mod embed;

fn main() -> std::io::Result<()> {
    embed::embed("book.rs", "../..", &["book/en", "book/theme", "book/data", "book/scenarios"])
}
