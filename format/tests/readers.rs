//! What each reader takes, what that means, and what it refuses.

use nonterm_format::{Format, Problem, Source};
use std::convert::Infallible;

fn read(name: &str, bytes: impl Into<Vec<u8>>) -> Problem {
    Problem::read(&Source::new(name, bytes), None).unwrap()
}

#[track_caller]
fn refused(name: &str, bytes: impl Into<Vec<u8>>, cause: &str) {
    let error = Problem::read(&Source::new(name, bytes), None).unwrap_err();
    assert!(error.message.contains(cause) && error.position.is_some(), "{error}");
}

/// The rules as ARI on one line, which must read back as they are.
fn rules(problem: &Problem) -> String {
    let text = problem.to_ari();
    assert_eq!(read("p.ari", text.clone()).to_ari(), text);
    let rules = text.find("(rule").map_or("", |start| &text[start..]);
    rules.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn ari(rule: &str) -> String {
    format!(
        "(format LCTRS :smtlib 2.6) (theory Ints) (fun f (-> Int Int)) (fun g (-> Bool Int))
         (entrypoint f)\n{rule}"
    )
}

fn guarded(guard: &str) -> String {
    ari(&format!("(rule (f x) (f x) :guard {guard})"))
}

fn koat(rules: &str) -> String {
    format!("(STARTTERM (FUNCTIONSYMBOLS f)) (VAR x y z)\n(RULES\n{rules})")
}

const SMT2: &str = "(declare-sort Loc 0) (declare-const f Loc) (declare-const g Loc)
(assert (distinct g f))
(define-fun cfg_init ((pc Loc) (src Loc) (rel Bool)) Bool (and (= pc src) rel))
(define-fun cfg_trans2 ((pc Loc) (src Loc) (pc1 Loc) (dst Loc) (rel Bool)) Bool
  (and (= pc src) (= pc1 dst) rel))
(define-fun init_main ((pc Loc) (x Int)) Bool (cfg_init pc f true))
(define-fun next_main ((pc Loc) (x Int) (pc1 Loc) (y Int)) Bool (cfg_trans2 pc f pc1 f (> y x)))";

#[test]
fn all_of_ints_is_read() {
    for (guard, meaning) in [
        ("(xor (> x 0) true false)", "(distinct (distinct (> x 0) true) false)"),
        ("((_ divisible 3) x)", "(= (mod x 3) 0)"),
        ("(> (div x 2 3) 0)", "(> (div (div x 2) 3) 0)"),
        ("(= a (> x 0))", "(= a (> x 0)) :var (a Bool)"),
        (
            "(and (= a b) (= b c) c)",
            "(and (= a b) (= b c) c) :var (a Bool) :var (b Bool) :var (c Bool)",
        ),
        ("(let ((p a) (a 1)) (and p (> a 0)))", "(and a (> 1 0)) :var (a Bool)"),
        ("(= a b)", "(= a b)"),
    ] {
        let expected = format!("(rule (f x) (f x) :guard {meaning})");
        assert_eq!(rules(&read("p.ari", guarded(guard))), expected);
    }
    for (guard, cause) in [
        ("((_ divisible 0) x)", "positive number"),
        ("((_ divisible x) x)", "positive number"),
        ("(xor true)", "two arguments"),
        ("(xor x true)", "expected a formula"),
        ("(and (> a 0) a)", "expected a formula"),
    ] {
        refused("p.ari", guarded(guard), cause);
    }
    refused("p.ari", guarded(&format!("(xor {})", "true ".repeat(100_000))), "nesting limit");
}

#[test]
fn boolean_arguments_are_integers() {
    let problem = read("p.ari", ari("(rule (g b) (g (not b)) :guard b)"));
    assert_eq!(rules(&problem), "(rule (g b) (g (ite (not (> b 0)) 1 0)) :guard (> b 0))");
    refused("p.ari", ari("(rule (g b) (f b))"), "expected an integer");
    refused("p.ari", ari("(rule (f x) (g x))"), "expected a formula");
}

#[test]
fn only_integers_are_filled_in() {
    let problem = read("p.ari", guarded("(and (= a (> x 0)) (= y x))"));
    let order =
        problem.rules[0].fill_order(&mut [true, false, false], &mut |_| Ok::<_, Infallible>(()));
    assert_eq!(order.unwrap().iter().map(|solved| solved.variable).collect::<Vec<_>>(), [2]);
}

#[test]
fn each_call_of_a_koat_rule_is_a_rule() {
    let problem = read("p.koat", koat("f(x) -> Com_0\nf(x) -> Com_2(f(y), g(z)) :|: x > 0"));
    assert_eq!(
        rules(&problem),
        "(rule (f x) (f y) :guard (> x 0)) (rule (f x) (g z) :guard (> x 0))"
    );
    assert!(problem.rules.iter().all(|rule| rule.line == Some(4) && rule.variables.len() == 2));
    let partial = rules(&read("p.koat", koat("f(x) -> Com_2(f(x), g(2^x))")));
    assert!(partial.starts_with("(rule (f x) (f x) :guard (<= (** 2 x) (** 2 x)))"));
    refused("p.koat", koat("f(x) -> Com_2(f(x))"), "needs 2");
    refused("p.koat", koat(&format!("f(x) -> Com_9001({}f(x))", "f(x),".repeat(9000))), "tokens");
}

#[test]
fn koat_starts_and_sinks() {
    let problem = read("p.koat", "(STARTTERM CONSTRUCTOR-BASED) (RULES start(x) -> g)");
    assert_eq!(rules(&problem), "(rule (start x) g) (rule |start'| (start x1)) (rule |start'| g)");
    assert_eq!(problem.locations[problem.entry].name, "start'");
    let with_sink = |name| format!("(SINKTERM (FUNCTIONSYMBOLS {name})) {}", koat("f(x) -> g(x)"));
    assert_eq!(read("p.koat", with_sink("g")).rules.len(), 1);
    refused("p.koat", with_sink("f"), "leaves this sink");
}

#[test]
fn a_name_is_never_a_formula_in_koat() {
    for guard in ["False", "y && !z", "x > 0 || y", "(x > 0) = y"] {
        refused("p.koat", koat(&format!("f(x) -> f(x) :|: {guard}")), "is not a formula");
    }
}

#[test]
fn nothing_in_smt2_is_skipped_that_could_matter() {
    assert!(read("p.smt2", SMT2).warnings.is_empty());
    assert_eq!(read("p.smt2", SMT2.replace("(assert (distinct g f))", "")).warnings.len(), 1);
    for (old, new, cause) in [
        ("distinct g f", "distinct f f", "exactly once"),
        ("distinct g f", "distinct f g f", "exactly once"),
        ("distinct g f", "distinct f", "exactly once"),
        ("distinct g f", "distinct f g h", "not declared"),
        ("(assert", "(define-fun |>| ((a Int) (b Int)) Bool false) (assert", "built in"),
        ("(assert", "(define-fun true () Bool false) (assert", "built in"),
        ("(assert", "(define-fun g () Loc f) (assert", "name of a function"),
        ("Loc 0", "Loc 1", "expected a location"),
        ("(dst Loc)", "(dst Int)", "standard definition"),
        ("(y Int)) Bool", "(y Int)) Int", "sort Bool"),
        ("(pc1 Loc) (y Int)", "(y Int) (pc1 Loc)", "one order"),
    ] {
        refused("p.smt2", SMT2.replace(old, new), cause);
    }
}

#[test]
fn decoding_never_picks_between_two_readings() {
    refused("p.ari", guarded("(or false ; old:\r true\n)"), "lone CR");
    refused("p.ari", guarded("(or false ; a\r ; b\r\r true\n)"), "lone CR");
    refused("p.koat", koat("f(x) -> f(x) # old:\r :|: FALSE\n"), "lone CR");
    refused("p.ari", guarded("(> |a\r\nb| |a\nb|)"), "one name or two");
    refused("p.ari", guarded("(> |a\\| 0)"), "closes a name");
    let with_latin1 = |text: String| -> Vec<u8> {
        text.bytes().map(|byte| if byte == b'?' { 0xe9 } else { byte }).collect()
    };
    refused("p.ari", with_latin1(guarded("(> |é| ?)")), "one name or two");
    refused("p.koat", with_latin1(koat("f(é) -> f(?)")), "one name or two");
    let text = guarded("(> |?| 0)");
    let units = text.encode_utf16().map(|unit| if unit == 0x3f { 0xd800 } else { unit });
    refused("p.ari", units.flat_map(u16::to_le_bytes).collect::<Vec<_>>(), "UTF-16");

    let clean = guarded("; é\n(> |é\nb| |é\nb|)");
    for saved in [
        clean.replace('\n', "\r").into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replacen('\n', "\r", 1).replace("; é\n", "; é\r\r\n").into_bytes(),
        with_latin1(clean.replacen('é', "?", 1)),
    ] {
        assert_eq!(rules(&read("p.ari", saved)), rules(&read("p.ari", clean.clone())));
    }
}

#[test]
fn other_formats_are_named() {
    for (extension, text, tool) in [
        ("t2", "START: main;\nFROM: main;\nTO: main;", "T2"),
        ("fc", "{ vars: [x], initnode: main, transitions: [] }", "iRankFinder"),
        ("kittel", "main(x) -> main(x + 1) [ x > 0 ]", "KITTeL"),
    ] {
        for name in [&format!("p.{extension}"), "<stdin>"] {
            assert_eq!(Format::of(&Source::new(name, text)), None);
            refused(name, text, tool);
        }
    }
    refused("notes", "What remains (of the main idea) is {this}.", "format is unknown");
    assert_eq!(Format::of(&Source::new("-", "int main (void) {}")), Some(Format::C));
}
