//! Both encodings, the golden files and the schema.

use crate::support::{Scratch, fixture, fixtures, root};
use nonterm_format::{
    BigInt, Bindings, Certificate, Enter, Expression, Fact, Loop, Move, Prefix, Region, Source,
    Step,
};
use quickcheck::{Arbitrary, Gen, QuickCheck};
use serde_json::Value;

fn read(bytes: impl Into<Vec<u8>>) -> Result<Certificate, nonterm_format::Error> {
    Certificate::read(&Source::new("c", bytes))
}

/// These files must never change: every release reads them.
#[test]
fn the_golden_files_of_version_1_open_whole_and_check() {
    let (json, binary) =
        (fixture("golden/v1.json"), std::fs::read(root().join("tests/golden/v1.bin")).unwrap());
    let certificate = read(&*json).unwrap();
    assert_eq!(read(&*binary).unwrap(), certificate);
    assert_eq!((certificate.to_json(), certificate.to_binary()), (json, binary));
    for extension in ["json", "bin"] {
        assert_eq!(
            Scratch::new()
                .ok(&format!("nonterm-check tests/golden/v1.ari tests/golden/v1.{extension}")),
            "CERTIFIED\n"
        );
    }
}

#[derive(Clone, Debug)]
struct Any(Certificate);

fn some<T>(g: &mut Gen, item: fn(&mut Gen) -> T) -> Vec<T> {
    (0..u8::arbitrary(g) % 3).map(|_| item(g)).collect()
}

fn name(g: &mut Gen) -> String {
    if bool::arbitrary(g) {
        String::arbitrary(g)
    } else {
        (*g.choose(&["with", "loops", "ghosts", ""]).unwrap()).to_owned()
    }
}

fn term(g: &mut Gen) -> Expression {
    let number = BigInt::from(i128::arbitrary(g)).pow(3);
    let variable = g.choose(&["x", "$1", "|a b|", "|x#2|", "|-5|", "|é;|", "and", "||"]).unwrap();
    [
        format!("{number}"),
        format!("(<= (- {variable}) (** (div {number} 2) k))"),
        "(and)".to_owned(),
    ][usize::arbitrary(g) % 3]
        .parse()
        .unwrap()
}

fn bindings(g: &mut Gen) -> Bindings {
    some(g, |g| (name(g), term(g))).into_iter().collect()
}

fn step(g: &mut Gen) -> Step {
    if bool::arbitrary(g) {
        Step::Rule { rule: usize::arbitrary(g), with: bindings(g) }
    } else {
        Step::Loop { name: name(g), times: term(g), with: bindings(g) }
    }
}

fn enter(g: &mut Gen) -> Enter {
    Enter { region: name(g), ghosts: bindings(g) }
}

impl Arbitrary for Any {
    fn arbitrary(g: &mut Gen) -> Self {
        let loops = some(g, |g| Loop {
            name: name(g),
            location: name(g),
            vars: some(g, name),
            params: some(g, name),
            body: some(g, step),
            counter: name(g),
            closed_form: bindings(g),
            untracked: some(g, name),
            facts: some(g, |g| {
                [Fact::Forward, Fact::Backward, Fact::Concave][usize::arbitrary(g) % 3](term(g))
            }),
        });
        let recurrent_set = some(g, |g| Region {
            name: name(g),
            location: name(g),
            vars: some(g, name),
            ghosts: some(g, name),
            invariant: term(g),
            moves: some(g, |g| Move {
                when: some(g, term).pop(),
                steps: some(g, step),
                enter: enter(g),
            }),
        });
        let prefix = Prefix { start: some(g, term), steps: some(g, step), enter: enter(g) };
        Self(Certificate {
            version: 1,
            producer: some(g, name).pop(),
            comment: some(g, name).pop(),
            loops,
            prefix,
            recurrent_set,
        })
    }
}

#[test]
fn both_encodings_round_trip() {
    let round_trips = |Any(certificate): Any| {
        read(certificate.to_json()).unwrap() == certificate
            && read(certificate.to_binary()).unwrap() == certificate
    };
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(10, 4))
        .tests(300)
        .quickcheck(round_trips as fn(Any) -> bool);
}

#[test]
fn a_damaged_binary_is_an_error() {
    let binary = read(fixture("golden/v1.json")).unwrap().to_binary();
    assert!((0..binary.len()).all(|length| read(&binary[..length]).is_err()));
    assert!(read([&binary[..], &[0]].concat()).unwrap_err().message.contains("after its end"));
    assert_eq!(
        read([&binary[..8], &[3, 0xff]].concat()).unwrap_err().kind,
        nonterm_format::ErrorKind::UnknownVersion
    );
}

/// The schema of the types, in which an optional field is left out and never `null`.
fn schema() -> Value {
    fn forbid_null(value: &mut Value) {
        match value {
            Value::Array(items) => {
                items.retain(|item| item != "null" && item["type"] != "null");
                items.iter_mut().for_each(forbid_null);
            }
            Value::Object(fields) => {
                fields.retain(|key, value| key != "default" || !value.is_null());
                fields.values_mut().for_each(forbid_null);
            }
            _ => {}
        }
    }
    let mut schema = schemars::schema_for!(Certificate).to_value();
    forbid_null(&mut schema);
    schema
}

#[test]
fn the_published_schema_is_that_of_the_types() {
    let (path, text) = (root().join("docs/certificate.schema.json"), format!("{:#}\n", schema()));
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        std::fs::write(&path, &text).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), text, "INSTA_UPDATE=always rewrites it");
}

#[test]
fn the_schema_and_the_reader_agree() {
    let validator = jsonschema::validator_for(&schema()).unwrap();
    for path in ["certificates/valid", "certificates/forged", "golden"]
        .iter()
        .flat_map(|folder| fixtures(folder, ".json"))
    {
        assert!(validator.is_valid(&serde_json::from_str(&fixture(&path)).unwrap()), "{path}");
    }
    let good = r#"{"version": 1, "prefix": {"start": [], "steps": [{"rule": 1}], "enter": {"region": "r"}}, "recurrent_set": []}"#;
    assert!(read(good).is_ok());
    for (old, new) in [
        (r#""version": 1"#, r#""version": 3"#),
        (r#""version": 1"#, r#""version": "1""#),
        (r#""version": 1"#, r#""version": 1, "comment": null"#),
        (r#""version": 1"#, r#""version": 1, "extra": 1"#),
        (r#"{"region": "r"}"#, r#"["r"]"#),
        (r#"{"rule": 1}"#, "[1]"),
        (r#"{"rule": 1}"#, "{}"),
        (r#"{"rule": 1}"#, r#"{"rule": -1}"#),
        (r#"{"rule": 1}"#, r#"{"rule": 1, "times": "1"}"#),
        (r#"{"rule": 1}"#, r#"{"rule": 1, "loop": null}"#),
        (r#"{"rule": 1}"#, r#"{"loop": "l"}"#),
        (r#""start": []"#, r#""start": [1]"#),
    ] {
        let text = good.replace(old, new);
        assert!(
            read(&*text).is_err() && !validator.is_valid(&serde_json::from_str(&text).unwrap()),
            "{text}"
        );
    }
    // A schema cannot see these.
    for step in [
        r#"{"rule": 1, "rule": 1}"#,
        r#"{"rule": 1, "with": {"x": "1", "x": "2"}}"#,
        r#"{"rule": 1, "with": {"x": "(let ((y 1)) y)"}}"#,
        r#"{"rule": 1, "with": {"x": "1 2"}}"#,
    ] {
        assert!(read(good.replace(r#"{"rule": 1}"#, step)).is_err(), "{step}");
    }
}
