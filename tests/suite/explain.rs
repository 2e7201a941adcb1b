use crate::support::{Scratch, fixture, fixtures};

fn pair(path: &str) -> String {
    format!("tests/{path} tests/{}", path.replace(".ari", ".json"))
}

#[test]
fn proofs_and_their_breaks_are_told() {
    let explain =
        |name: &str| format!("nonterm explain {}", pair(&format!("certificates/{name}.ari")));
    let drawn = explain("valid/leading") + " --dot -";
    let script = format!("nonterm obligations {}", pair("certificates/valid/product.ari"));
    let scripts = [
        explain("valid/nested"),
        explain("valid/current-state"),
        explain("forged/one-too-many"),
        explain("forged/not-forward"),
        explain("forged/unreachable"),
        explain("valid/untracked"),
        drawn,
        script,
    ];
    insta::assert_snapshot!(Scratch::new().transcript(&scripts));
}

#[test]
fn every_fixture_is_explained_with_the_checkers_verdict() {
    let scratch = Scratch::new();
    for path in
        [fixtures("certificates/valid", ".ari"), fixtures("certificates/forged", ".ari")].concat()
    {
        let [checked, told] = ["nonterm-check", "nonterm explain --html p.html --dot g.dot"]
            .map(|tool| scratch.run(&format!("{tool} {}", pair(&path))));
        assert_eq!(
            (told.status, told.out.lines().next()),
            (checked.status, checked.out.lines().next()),
            "{told}"
        );
        assert!(scratch.read("p.html").contains("<svg class=\"graph\""));
    }
}

#[test]
fn every_certificate_of_termination_is_explained_with_the_checkers_verdict() {
    let scratch = Scratch::new();
    for kind in ["valid", "forged"] {
        for path in fixtures(&format!("certificates/termination/{kind}"), ".ari") {
            let [checked, told] = ["nonterm-check", "nonterm explain --html p.html"]
                .map(|tool| scratch.run(&format!("{tool} {} --answer YES", pair(&path))));
            assert_eq!(told.status, checked.status, "{told}");
            assert_eq!(told.out.contains("every run ends\n"), kind == "valid", "{told}");
        }
    }
}

#[test]
fn a_rejected_proof_is_worded_as_a_claim() {
    let scratch = Scratch::new();
    for path in fixtures("certificates/forged", ".ari") {
        let told = scratch.run(&format!("nonterm explain {}", pair(&path))).out;
        let doubtful = told.split("\n\n").filter(|section| section.contains("(as claimed"));
        for section in doubtful {
            let facts = ["That is inside", "Every round can", "\n  After ", "and each round keeps"];
            assert!(facts.iter().all(|fact| !section.contains(fact)), "{path}: {section}");
        }
        assert!(told.contains("\nThe proof breaks at "), "{path}: {told}");
        assert!(!told.contains("Conclusion") && !told.contains("Start: \n"), "{path}: {told}");
    }
}

#[test]
fn termination_is_told_only_when_it_is_asked_for() {
    let (scratch, files) = (Scratch::new(), pair("suite/explain/countdown.ari"));
    let certificate = fixture("suite/explain/countdown.json");
    scratch.write("no-fall.json", certificate.replace(r#""rank": ["x", "y"]"#, r#""rank": ["y"]"#));
    insta::assert_snapshot!(scratch.transcript(&[
        format!("nonterm explain {files}"),
        format!("nonterm obligations {files}"),
        format!("nonterm explain {} --answer YES", pair("certificates/valid/leading.ari")),
        format!("nonterm explain {files} --answer YES --html p.html"),
        "nonterm explain tests/suite/explain/countdown.ari no-fall.json --answer YES".to_owned(),
    ]));
    let page = scratch.read("p.html");
    assert!(page.contains("Every run of this system ends.") && page.contains("What falls: (x, y)"));
    if scratch.has("cvc5") {
        let ask = "| cvc5 --lang smt2 | grep -v '^\"' | sort -u";
        assert_eq!(
            scratch.ok(&format!("nonterm obligations {files} --answer YES {ask}")),
            "unsat\n"
        );
    }
}

#[test]
fn standard_output_takes_one_thing() {
    let (scratch, files) = (Scratch::new(), pair("certificates/forged/not-closed.ari"));
    let page = scratch.run(&format!("nonterm explain {files} --html -"));
    assert!(
        page.status == 1 && page.out.starts_with("<!DOCTYPE") && page.out.ends_with("</html>\n")
    );
    assert!(
        page.out.contains("inside region `r`: x &gt; 0") && !scratch.path("-").exists(),
        "{page}"
    );
    let both = scratch.run(&format!("nonterm explain {files} --html - --dot -"));
    assert!(both.status == 2 && both.out.is_empty() && both.err.contains("only one"), "{both}");
}

#[test]
fn a_graph_shows_rejection_and_loops_within_a_line() {
    let scratch = Scratch::new();
    let files = pair("certificates/forged/not-closed.ari");
    assert!(scratch.run(&format!("nonterm explain {files} --dot -")).out.contains("\"REJECTED: "));
    scratch.write(
        "p.c",
        "int main() {\nint i = 0;\nwhile (i < 50) i++;\nfor (int j = 0; i;)\nj++;\n}\n",
    );
    scratch.ok("nonterm prove p.c --threads 1 --certificate c.json");
    let graph = scratch.ok("nonterm explain p.c c.json --dot -");
    let node = graph.lines().find(|line| line.contains("3: while")).unwrap();
    let node = node.split_whitespace().next().unwrap();
    assert!(
        graph.contains(&format!("{node} -> {node} ")) && !graph.contains("REJECTED"),
        "{graph}"
    );
}

#[test]
fn wide_states_are_wrapped_and_no_name_is_cut() {
    let scratch = Scratch::new();
    let names: Vec<String> = (100..180).map(|i| format!("concentration_{i}_now")).collect();
    let each = |part: fn(&String) -> String| names.iter().map(part).collect::<Vec<_>>().join(" ");
    let (ints, lhs) = (each(|_| "Int".to_owned()), names.join(" "));
    let (rhs, guard) = (each(|name| format!("(+ {name} 1)")), each(|name| format!("(> {name} 0)")));
    scratch.write("p.ari", format!("(format LCTRS) (fun f (-> {ints} Int)) (entrypoint f) (rule (f {lhs}) (f {rhs}) :guard (and {guard}))"));
    let path = serde_json::json!({"steps": [{"rule": 1}], "enter": {"region": "r"}});
    let certificate = serde_json::json!({
        "version": 1,
        "prefix": {"start": vec!["1"; 80], "steps": [], "enter": {"region": "r"}},
        "recurrent_set": [{"name": "r", "location": "f", "vars": names,
                           "invariant": format!("(and {guard})"), "moves": [path]}]
    });
    scratch.write("c.json", certificate.to_string());
    for (flag, is_whole) in [("--html p.html", false), ("--full", true)] {
        let told = scratch.ok(&format!("nonterm explain p.ari c.json {flag}"));
        assert!(told.lines().all(|line| line.len() <= 100), "{told}");
        assert_eq!(told.matches("concentration_").count(), told.matches("_now").count());
        // It stands in the start, the invariant, the guard and both sides of the update.
        assert_eq!(told.matches(&names[79]).count(), if is_whole { 5 } else { 0 });
        assert_eq!(told.contains("--full prints them whole"), !is_whole);
    }
    let page = scratch.read("p.html");
    assert!(page.contains("<details>") && page.contains(&names[79]));
}

/// A certificate for C belongs to one translation, so this one has to come from the prover.
#[test]
fn the_page_for_a_program_shows_the_program() {
    let scratch = Scratch::new();
    let program = "extern int __VERIFIER_nondet_int(void);
int main(void) {
  int n = __VERIFIER_nondet_int();
  { int n = __VERIFIER_nondet_int() + __VERIFIER_nondet_int();
    while (n > 5)
      n = n + 1;
  }
  return n;
}
";
    scratch.write("p.c", program);
    scratch.ok("nonterm prove p.c --threads 1 --certificate c.json");
    let told = scratch.ok("nonterm explain p.c c.json --html p.html");
    assert!(told.contains("line 6: n = n + 1;") && told.contains("loop at line 5 never"), "{told}");
    assert!(told.contains("--data-model") && !told.contains("\nTranslation"), "{told}");
    assert!(told.contains(":= [input] + [input 2]") && !told.contains("intermediate"), "{told}");
    let numbers = told.lines().filter_map(|line| line.trim().split_once(". ")?.0.parse().ok());
    let numbers: Vec<usize> = numbers.collect();
    assert!(
        numbers.len() > 2 && numbers.windows(2).all(|n| n[1] == 1 || n[1] == n[0] + 1),
        "{told}"
    );
    let page = scratch.read("p.html");
    let row =
        |code: &str| page.lines().find(|line| line.contains(&format!("{code}</code>"))).unwrap();
    assert!(
        row("int n = __VERIFIER_nondet_int();").contains("row prefix")
            && row("return n;").contains("row unused")
    );
    assert!(
        row("n = n + 1;").contains("row recurrent") && row("n = n + 1;").contains("values\">n")
    );
    assert!(["tmp.", "n.2", ">rule "].iter().all(|made_up| !page.contains(made_up)), "{page}");
    scratch.write("q.c", program.replace("n > 5", "n > 5 && n < 9"));
    let other = scratch.run("nonterm explain q.c c.json");
    assert!(other.status == 1 && other.out.contains("for another translation"), "{other}");
}

#[test]
fn cvc5_agrees_with_the_obligations() {
    let scratch = Scratch::new();
    if scratch.has("cvc5") {
        let answers = |path: &str| {
            scratch
                .run(&format!(
                    "nonterm obligations {} | cvc5 --lang smt2 | grep -v '^\"'",
                    pair(path)
                ))
                .out
        };
        let all: String =
            fixtures("certificates/valid", ".ari").iter().map(|path| answers(path)).collect();
        assert!(all.lines().count() > 50 && all.lines().all(|answer| answer == "unsat"), "{all}");
        assert_eq!(answers("certificates/forged/not-closed.ari").lines().last(), Some("sat"));
    }
}

#[test]
fn a_browser_keeps_names_as_text() {
    let (scratch, sly) =
        (Scratch::new(), "</text></svg><img src=x><script>document.title='owned'</script>");
    scratch.write(
        "p.ari",
        fixture("certificates/valid/leading.ari")
            .replace("l2", &format!("|{sly}|"))
            .replace(" x ", " |<i>x| ")
            .replace(" x)", " |<i>x|)"),
    );
    scratch.write(
        "c.json",
        fixture("certificates/valid/leading.json")
            .replace("l2", sly)
            .replace("flip", sly)
            .replacen('{', &format!("{{\"comment\": \"{sly}\","), 1),
    );
    assert!(
        scratch
            .ok("nonterm explain p.ari c.json --html p.html --dot g.dot")
            .starts_with("CERTIFIED")
    );
    if scratch.has("dot") {
        assert!(scratch.ok("dot -Tsvg g.dot").contains("&lt;/text&gt;"));
    }
    if scratch.has("chromium") {
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
        let page = scratch.ok(&format!("chromium {flags} $([ $(id -u) = 0 ] && echo --no-sandbox) --user-data-dir=profile --dump-dom file://$PWD/p.html"));
        assert!(
            page.contains("<title>CERTIFIED: p.ari</title>")
                && page.contains("&lt;script&gt;")
                && page.contains("&lt;i&gt;x"),
            "{page}"
        );
        assert!(["<script", "<img", "<i>"].iter().all(|tag| !page.contains(tag)), "{page}");
        assert_eq!(
            (page.matches("<polyline").count(), page.matches("<rect class=").count()),
            (3, 3)
        );
    }
}

#[test]
fn a_page_for_a_thousand_rules_shows_the_part_that_matters() {
    let scratch = Scratch::new();
    let part = |i: usize| {
        format!(
            "(fun l{0} (-> Int Int)) (fun d{i} Int) (rule (l{i} x) (l{0} (+ x 1))) (rule (l{i} x) d{i} :guard (< x 0))",
            i + 1
        )
    };
    let parts: String = (0..500).map(part).collect();
    scratch.write("p.ari", format!("(format LCTRS) (fun l0 (-> Int Int)) (entrypoint l0) {parts} (rule (l500 x) (l490 x) :guard (> x 0))"));
    let steps =
        |range: std::ops::Range<usize>| range.map(|i| serde_json::json!({"rule": 2 * i + 1}));
    let certificate = serde_json::json!({
        "version": 1,
        "prefix": {"start": ["0"], "steps": steps(0..490).collect::<Vec<_>>(), "enter": {"region": "r"}},
        "recurrent_set": [{"name": "r", "location": "l490", "vars": ["x"], "invariant": "(> x 0)",
                           "moves": [{"steps": steps(490..501).collect::<Vec<_>>(), "enter": {"region": "r"}}]}]
    });
    scratch.write("c.json", certificate.to_string());
    let told = scratch.ok("nonterm explain p.ari c.json --html p.html");
    assert_eq!(told.matches("update: x := x + 1").count(), 500);
    let page = scratch.read("p.html");
    assert!(
        page.matches("<rect class=").count() <= 24
            && page.contains("<rect class=\"recurrent\"")
            && page.contains("Of 1001 rules"),
        "{page}"
    );
}
