use crate::support::{Scratch, fixture, fixtures};

fn pair(path: &str) -> String {
    format!("tests/{path} tests/{}", path.replace(".ari", ".json"))
}

#[test]
fn proofs_and_their_breaks_are_told() {
    let explain =
        |name: &str| format!("nonterm explain {}", pair(&format!("certificates/{name}.ari")));
    let drawn = explain("valid/leading") + " --dot g.dot > /dev/null; cat g.dot";
    let script = format!("nonterm obligations {}", pair("certificates/valid/product.ari"));
    let scripts = [
        explain("valid/nested"),
        explain("valid/current-state"),
        explain("forged/one-too-many"),
        explain("forged/not-forward"),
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
    scratch.ok(
        "nonterm prove p.ari --certificate c.json && nonterm explain p.ari c.json --html p.html",
    );
    let page = scratch.read("p.html");
    assert!(
        page.matches("<rect class=").count() <= 24
            && page.contains("<rect class=\"recurrent\"")
            && page.contains("Of 1001 rules"),
        "{page}"
    );
}
