use super::*;

/// A book of one chapter, whose scenario and rows fail as they would on a broken server.
fn broken_book() -> Files {
    let all = Files::embedded();
    let is_needed = |path: &&str| !path.ends_with(".md") && !path.ends_with(".scenario");
    let texts = all.under("").filter(is_needed).filter_map(|it| Some((it, all.text(it).ok()?)));
    let own = [
        ("book/en/SUMMARY.md", "- [One](one.md)"),
        ("book/en/one.md", "# One\n\n{{#trace ping}}\n\nAfter it, `goneFunction`."),
        ("book/data/rows/edited.rows", "twin aeMain\n493-500 \"a line that has gone\""),
        ("book/scenarios/ping.scenario", "alice: connect\nalice: expect \"<b>\""),
    ];
    Files::of(texts.chain(own).map(|(path, text)| (path.to_string(), text)))
}

#[test]
#[ignore = "takes long"]
fn a_fault_fails_a_build_but_a_reader_gets_the_rest_of_the_book() {
    let error = Builder::default().first(broken_book(), OnFault::Fail).err().unwrap();
    for place in ["book/data/rows/edited.rows:", "book/en/one.md:3: ping:2: "] {
        assert!(error.to_string().contains(place), "{error}");
    }

    let built = Builder::default().first(broken_book(), OnFault::GoOn).unwrap();
    let warning = built.warning.as_ref().unwrap();
    assert!(warning.contains("one.md:5: there is no function") && warning.ends_with("git stash"));
    let page = str::from_utf8(&built.site.0["one.html"]).unwrap();
    assert_eq!(page.matches("class=\"notice\"").count(), 2, "{page}");
    assert!(page.contains("After it, <code>goneFunction") && !page.contains("<b>"), "{page}");
    // `--watch` goes on from here, and must not forget the fault.
    assert!(built.updated(broken_book(), OnFault::Fail).is_err());
}
