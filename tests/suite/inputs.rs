//! Files as people save them, and mistakes as people make them.

use crate::support::{Scratch, fixture};

#[test]
fn every_input_gets_the_answer_of_its_table() {
    let (scratch, mut errors) = (Scratch::new(), String::new());
    for row in fixture("inputs/inputs.tsv").lines().skip(1) {
        let [file, expected, why] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let output =
            scratch.run(&format!("nonterm prove tests/inputs/{file} --certificate c.json"));
        if expected == "ERROR" {
            let line = why.strip_prefix("line ").map_or("1", |rest| &rest[..1]);
            assert!(
                output.status == 2
                    && output.out.is_empty()
                    && output.err.contains(&format!("{file}:{line}:")),
                "{output}"
            );
            errors += &output.err;
        } else if expected == "OPEN" {
            assert_eq!(output.status, 0, "{output}");
        } else if expected == "YES" {
            assert!(output.status == 0 && output.out.starts_with("MAYBE\n"), "{output}");
        } else {
            assert!(output.out.starts_with("NO\n"), "{output}");
            // A certificate holds for the conversion too, unless a start condition became a rule.
            if !file.ends_with(".smt2") {
                scratch
                    .ok(&format!("nonterm convert tests/inputs/{file} | nonterm-check - c.json"));
            }
            assert!(
                scratch
                    .ok(&format!("nonterm convert tests/inputs/{file} | nonterm prove -"))
                    .starts_with("NO")
            );
            assert_eq!(
                scratch.run(&format!("nonterm-check tests/inputs/{file} c.json")).status,
                if file.ends_with(".c") { 2 } else { 0 }
            );
        }
    }
    insta::assert_snapshot!(errors);
}

fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        text.replace('\n', "\r").into(),
        text.replace("  ", "\t").trim_end().into(),
    ]
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let scratch = Scratch::new();
    for (file, comment) in [
        ("examples/leading.ari", ";"),
        ("inputs/unconstrained-successor.smt2", ";"),
        ("inputs/brackets-cost.koat", "#"),
        ("examples/search.c", "//"),
    ] {
        let (text, extension) =
            (format!("{comment} Zähler\n{}", fixture(file)), file.rsplit('.').next().unwrap());
        let prove =
            |input: &str| scratch.ok(&format!("nonterm prove --threads 1 --certificate - {input}"));
        scratch.write(&format!("clean.{extension}"), &text);
        let (clean, odd) = (
            prove(&format!("clean.{extension}")),
            format!("café au lait.{}", extension.to_uppercase()),
        );
        let certificate = clean.replacen("NO\n", "", 1).replacen("\"Nonterm", "\"Zähler", 1);
        assert!(certificate.contains("Zähler"));
        for (problem, certificate) in savings(&text).into_iter().zip(savings(&certificate)) {
            scratch.write(&odd, problem);
            scratch.write("proof é.JSON", certificate);
            assert_eq!(
                (prove(&format!("'{odd}'")), prove(&format!("- < '{odd}'"))),
                (clean.clone(), clean.clone()),
                "{file}"
            );
            let problem = if extension == "c" {
                format!("<(nonterm convert '{odd}')")
            } else {
                format!("'{odd}'")
            };
            assert_eq!(
                scratch.ok(&format!("nonterm-check {problem} 'proof é.JSON'")),
                "CERTIFIED\n"
            );
        }
    }
}

#[test]
fn near_misses_are_errors_and_never_wider_rules() {
    let scratch = Scratch::new();
    let ari = |rule: &str| {
        (
            "ari",
            format!(
                "(format LCTRS) (theory Ints) (fun f (-> Int Int)) (fun a Int) (entrypoint f)\n{rule}"
            ),
        )
    };
    let koat =
        |rule: &str| ("koat", format!("(STARTTERM (FUNCTIONSYMBOLS f)) (VAR x) (RULES\n{rule})"));
    let smt2 =
        |old: &str, new: &str| ("smt2", fixture("inputs/initial-condition.smt2").replace(old, new));
    let cases = [
        ari("(rule (f x) (f 1.5))"),
        ari("(rule (f x) (f -x))"),
        ari("(rule (f x) (f −5))"),
        ari("(rule (f x) (f #x10))"),
        ari("(rule (f x) (f a))"),
        ari("(rule (f 0) (f 0))"),
        ari("(rule (f x) (f (/ x 2)))"),
        ari("(rule (f x) (f (f x)))"),
        ari("(rule (f x) (f x) :guard x)"),
        ari("(rule (f x) (f x) :gaurd false)"),
        ari("(rule (f x) (f x) :guard false :guard true)"),
        ari("(rule (f x) (f x) :guard (exists ((r Real)) (> r 0)))"),
        ari("(rule (f x) (f x) :guard (let ((y 1) (y 2)) (> y 1)))"),
        ari("(rule (f x) (f |x))"),
        ari("(rule (f x) (f x)))"),
        ari("(fun f Int)"),
        ari("(entrypoint a)"),
        koat("f(x) -> f(x / 2)"),
        koat("f(x) -> f(x, x)"),
        koat("f(x) -> f(f(x))"),
        koat("f(x) -> f(x) :|: 0 < x < 9"),
        koat("f(x) -> f(x) :|: x"),
        koat("g(x) -> g(x)"),
        smt2("(= pc1 dst) rel", "(= pc1 dst) false"),
        smt2("(= y x)", "(= y z)"),
        smt2("(cfg_trans2 pc l0 pc1", "(cfg_trans2 pc1 l0 pc"),
        smt2("(declare-const l0 Loc)", "(declare-const l0 Loc) (assert false)"),
    ];
    let errors = cases.map(|(extension, text)| {
        scratch.write(&format!("p.{extension}"), &text);
        let output = scratch.run(&format!("nonterm prove p.{extension}"));
        assert_eq!(output.status, 2, "{text}");
        output.err
    });
    insta::assert_snapshot!(errors.concat());
}

#[test]
fn mistakes_on_the_command_line_end_cleanly() {
    let scratch = Scratch::new();
    scratch.ok("cp tests/examples/leading.ari p.ari && cp tests/inputs/or-and.koat misnamed.ari");
    insta::assert_snapshot!(scratch.transcript(&[
        "nonterm prove missing.ari",
        "nonterm prove tests",
        "nonterm prove tests/golden/v1.json",
        "nonterm prove tests/golden/v1.bin",
        "nonterm explain tests/golden/v1.json tests/golden/v1.ari",
        "echo hello | nonterm prove -",
        "nonterm prove misnamed.ari --format koat --threads 1",
        "nonterm prove missing.ari --certificate no/such/folder/c.json",
        "nonterm prove p.ari --certificate tests",
        "nonterm prove p.ari --certificate ./p.ari",
        "nonterm prove p.ari --timeout soon",
        "nonterm prove p.ari --threads 0",
        "nonterm prove p.ari --max-file-bytes 10",
        "(sleep 0.2; cat p.ari) | nonterm prove - | true",
        "(sleep 0.2; cat tests/golden/v1.json) | nonterm-check tests/golden/v1.ari - | true",
        "nonterm convert tests/inputs/initial-condition.smt2",
        "nonterm convert tests/inputs/brackets-cost.koat",
    ]));
}
