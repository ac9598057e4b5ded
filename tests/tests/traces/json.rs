//! The JSON form, which other programs rely on.

use std::collections::BTreeSet;

use runner::Scenario;
use serde_json::Value;

use crate::{built_in, play};

/// An object's field names, with those of the objects inside it.
fn shape(value: &Value) -> String {
    match value {
        Value::Object(fields) if fields.contains_key("type") => {
            format!("{{{}type value}}", if fields.contains_key("name") { "name " } else { "" })
        }
        Value::Object(fields) => {
            let field = |(name, value): (&String, &Value)| match (name.as_str(), value) {
                ("event" | "change", Value::String(tag)) => format!("{name}={tag}"),
                _ => format!("{name}{}", shape(value)),
            };
            format!("{{{}}}", fields.iter().map(field).collect::<Vec<_>>().join(" "))
        }
        Value::Array(items) => format!("[{}]", items.first().map(shape).unwrap_or_default()),
        _ => String::new(),
    }
}

/// A line may be added to this snapshot, but no field may leave it.
#[test]
fn the_fields_of_every_kind_of_event() {
    let mut shapes = BTreeSet::new();
    for name in Scenario::built_in_names() {
        let events = play(&built_in(name), None).portable().events;
        // A long run repeats itself.
        let json = trace::render_json(&events[..events.len().min(2000)]);
        shapes.extend(json.lines().map(|line| shape(&serde_json::from_str(line).unwrap())));
    }
    let shapes = shapes.into_iter().collect::<Vec<_>>().join("\n");
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("json-fields", shapes);
    });
}
