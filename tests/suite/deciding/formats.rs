//! The golden files and the schemas of version 2.

use crate::support::{Scratch, fixture, fixtures, root};
use nonterm_format::{Certificate, Source, TerminationCertificate};
use serde_json::Value;

/// These files must never change: every release reads them.
#[test]
fn the_golden_files_of_version_2_open_whole_and_check() {
    for (name, answer) in [("no", "NO"), ("yes", "YES")] {
        let path = format!("tests/golden/v2/{name}");
        let bytes = |extension| std::fs::read(root().join(format!("{path}.{extension}"))).unwrap();
        for extension in ["json", "bin"] {
            let source = Source::new("c", bytes(extension));
            let (json, binary) = match answer {
                "NO" => Certificate::read(&source).map(|c| (c.to_json(), c.to_binary())),
                _ => TerminationCertificate::read(&source).map(|c| (c.to_json(), c.to_binary())),
            }
            .unwrap();
            assert_eq!((json.into_bytes(), binary), (bytes("json"), bytes("bin")));
            let check = format!("nonterm-check {path}.ari {path}.{extension} --answer {answer}");
            assert_eq!(Scratch::new().ok(&check), "CERTIFIED\n");
        }
    }
}

/// The schema of the types, in which an optional field is left out and never `null`.
fn schema() -> Value {
    let mut schema = schemars::schema_for!(TerminationCertificate).to_value();
    for owner in ["/properties", "/$defs/RankedNode/properties"] {
        for field in schema.pointer_mut(owner).unwrap().as_object_mut().unwrap().values_mut() {
            if field["type"][1] == "null" {
                field["type"] = field["type"][0].take();
                field.as_object_mut().unwrap().retain(|key, _| key != "default");
            }
        }
    }
    schema
}

#[test]
fn the_published_schema_of_termination_is_that_of_the_types() {
    let (path, text) = (root().join("docs/termination.schema.json"), format!("{:#}\n", schema()));
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        std::fs::write(&path, &text).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), text, "INSTA_UPDATE=always rewrites it");
}

#[test]
fn each_schema_takes_its_own_answer_and_agrees_with_the_reader() {
    let json = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    let of_no = std::fs::read_to_string(root().join("docs/certificate.schema.json")).unwrap();
    let validators = [json(&of_no), schema()].map(|s| jsonschema::validator_for(&s).unwrap());
    let fits = |text: &str| validators.each_ref().map(|schema| schema.is_valid(&json(text)));
    for (folder, golden, expected) in
        [("version-2", "no", [true, false]), ("termination", "yes", [false, true])]
    {
        let valid = fixtures(&format!("certificates/{folder}/valid"), ".json");
        for path in valid.into_iter().chain([format!("golden/v2/{golden}.json")]) {
            assert_eq!(fits(&fixture(&path)), expected, "{path}");
        }
    }
    let good = fixture("golden/v2/yes.json");
    for (old, new) in [
        (r#""YES""#, r#""NO""#),
        (r#""answer": "YES","#, ""),
        (r#""Nonterm 0.1.0""#, "null"),
        (r#""producer""#, r#""extra""#),
        (r#"{"node": "outer"}"#, r#""outer""#),
        (r#""invariant": "true""#, r#""invariant": true"#),
    ] {
        let text = good.replace(old, new);
        let read = TerminationCertificate::read(&Source::new("c", &*text));
        assert!(read.is_err() && !fits(&text)[1], "{text}");
    }
}
