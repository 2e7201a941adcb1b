//! What `nonterm-check --json` says of a failure. No verdict depends on this file.

use nonterm_checker::{Failure, Part};
use nonterm_format::escape;
use serde_json::{Value, json};

pub fn describe(Failure { position, reason, values, .. }: &Failure) -> Value {
    let (part, name) = match &position.part {
        Part::Prefix => ("prefix", None),
        Part::Loop(name) => ("loop", Some(name)),
        Part::Region(name) => ("region", Some(name)),
        Part::Start => ("start", None),
        Part::Node(name) => ("node", Some(name)),
        _ => ("certificate", None),
    };
    let values: Vec<_> = values
        .iter()
        .map(|(name, value)| json!({ "name": name, "value": value.to_string() }))
        .collect();
    let mut place = json!({
        "part": part, "name": name, "move": position.move_number, "fact": position.fact, "step": position.step,
    });
    if !position.rules.is_empty() {
        place["rules"] = position.rules.clone().into();
    }
    json!({ "reason": escape(reason), "position": place, "values": values })
}

/// The same JSON in printable ASCII, since JSON itself lets some control characters through.
pub fn ascii(json: &str) -> String {
    let unit = |unit: u16| match u8::try_from(unit) {
        Ok(byte @ b' '..=b'~') => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    json.encode_utf16().map(unit).collect()
}
