use super::*;
use crate::files::EDITION;

const AE_STOP: &str = "twin aeStop\n154 'pub fn'\n155-156 'el.stop'\n";

/// The book's files with only these rows and sentences, and no outline.
fn load(rows: &str, sentences: &str) -> Result<Twins, String> {
    let files = [
        (format!("{ROWS}a"), rows),
        (format!("{EDITION}rows/a"), sentences),
        (OTHER_NAMES.into(), ""),
    ];
    Twins::load(&Files::of(files))
}

fn rows_of(twins: &Twins, name: &str) -> String {
    as_text(twins.table_with(sources::find(name).unwrap()).unwrap(), None)
}

#[test]
fn closing_brackets_go_with_the_code_above_and_a_sentence_may_run_on() {
    let twins = load(AE_STOP, "twin aeStop\n155: Sets\n  the flag.").unwrap();
    let text = rows_of(&twins, "aeStop");
    let ends: Vec<&str> = text.lines().map(|line| line.rsplit(' ').next().unwrap()).collect();
    assert_eq!(ends, ["154-154", "{", "155-156", "true;", "}", "flag."]);
    assert!(text.ends_with("» Sets the flag.\n"));
}

#[test]
fn whatever_is_wrong_with_rows_fails_the_build_at_its_line() {
    let timers = "twin processTimeEvents\n276-340 own: all";
    for (rows, sentences, expected) in [
        ("twin aeStop\n154-156 'pub fn'", "", "is in no row: el.stop = true;"),
        ("twin aeStop\n154 'pub fn'\n156 'el.stop'", "", "a:3: the next line of C is 155"),
        ("twin aeStop\n154-155 all", "", "a:1: the C ends at line 156, not 155"),
        ("twin aeStop\n154-156 'el.go'", "", "a:2: in aeStop, no line of code holds \"el.go\""),
        ("twin aeStop\n154 all\n155-156 unneeded", "", "a:3: a row with one side must say why"),
        ("twin aeStop\n154-156 all\n+more 'el.stop'", "", "add `+more: …` under `twin aeStop`"),
        ("twin aeStop\n154-156 all nobody: all", "", "a:2: there is no item nobody"),
        ("twin aeStop\n154-156 'el", "", "a:2: a quote is not closed"),
        ("154-156 all", "", "a:1: a row needs `twin NAME` above it"),
        ("twin position_of", "", "position_of has no `C:` line"),
        (timers, "", "calls the helper free_timer, which is in no row"),
        (&AE_STOP.repeat(2), "", "a:4: aeStop has rows already"),
        (AE_STOP, "twin aeStop\n156: No row starts here.", "a:2: under `twin aeStop`, nothing has"),
        (AE_STOP, "twin aeStop\n155: One.\n155: Two.", "a:2 has this key too"),
    ] {
        let error = load(rows, sentences).err().unwrap_or_default();
        assert!(error.contains(expected), "{rows:?} gave {error:?}");
    }
}

/// The book promises this.
#[test]
fn the_loop_the_pollers_and_the_twins_of_the_first_two_parts_have_rows() {
    let files = Files::embedded();
    let twins = Twins::load(&files).unwrap();
    let summary = files.text(&format!("{EDITION}SUMMARY.md")).unwrap();
    let entries = summary.split_once("# Part III").unwrap().0.lines();
    let chapters = entries.filter_map(|line| line.strip_suffix(')')?.rsplit('(').next());
    let lines = chapters.flat_map(|name| files.text(&format!("{EDITION}{name}")).unwrap().lines());
    let names = lines.filter_map(|line| {
        line.strip_prefix("{{#code ").or(line.strip_prefix("{{#rust "))?.split([' ', '}']).next()
    });
    let listed: Vec<&Item> = names.map(|name| sources::find(name).unwrap()).collect();
    assert!(listed.len() > 50);

    let needs_rows =
        |table: &&Table| table.twin.file.starts_with("ae") || listed.contains(&table.item);
    let lacking = twins.tables.iter().filter(needs_rows).filter(|table| !table.is_aligned);
    assert_eq!(lacking.map(|table| &table.item.name).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn no_two_twins_have_one_id() {
    let twins = sources::items().iter().filter(|item| item.twin.is_some());
    let mut ids: Vec<String> = twins.map(|item| id_of(item).to_lowercase()).collect();
    ids.sort();
    assert_eq!(ids.windows(2).find(|pair| pair[0] == pair[1]), None);
}
