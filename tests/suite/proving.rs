use crate::support::{Scratch, fixtures};

fn first_line(text: &str) -> &str {
    text.lines().next().unwrap_or_default()
}

#[test]
fn the_valid_problems_and_the_examples_are_proved_without_a_refusal() {
    let scratch = Scratch::new();
    for path in [fixtures("certificates/valid", ".ari"), fixtures("examples", ".ari")]
        .concat()
        .iter()
        .filter(|path| !path.contains("ends-"))
        .filter(|path| !path.contains("ghost"))
    {
        for threads in [1, 2] {
            let output = scratch.run(&format!(
                "nonterm prove tests/{path} --threads {threads} --certificate c.bin -v"
            ));
            assert!(first_line(&output.out) == "NO" && !output.err.contains("Refused"), "{output}");
            assert_eq!(scratch.ok(&format!("nonterm-check tests/{path} c.bin")), "CERTIFIED\n");
        }
    }
}

#[test]
fn a_cycle_is_proved_on_its_numbers_where_the_set_around_it_is_refused() {
    let scratch = Scratch::new();
    scratch.write(
        "root.ari",
        "(format LCTRS) (theory Ints) (entrypoint start)
         (fun start (-> Int Int)) (fun root (-> Int Int Int Int))
         (rule (start n) (root n n 0) :guard (> n 10))
         (rule (root n x last) (root n (div (+ x (div n x)) 2) x) :guard (distinct x last))",
    );
    let output = scratch.run("nonterm prove root.ari --threads 1 --certificate c.json -v");
    assert!(first_line(&output.out) == "NO" && output.err.contains("Refused"), "{output}");
    assert_eq!(scratch.ok("nonterm-check root.ari c.json"), "CERTIFIED\n");
}

#[test]
fn long_runs_are_accelerated() {
    for (name, loops) in [
        ("leading", 2),
        ("quadratic", 1),
        ("nested", 2),
        ("reset-and-parameter", 1),
        ("untracked", 1),
        ("exponential", 1),
    ] {
        let output = Scratch::new().ok(&format!(
            "nonterm prove tests/certificates/valid/{name}.ari --threads 1 --certificate -"
        ));
        assert!(
            output.matches("\"closed_form\"").count() >= loops && output.len() < 2_500,
            "{output}"
        );
    }
}

#[test]
fn a_prefix_does_not_wander_where_the_run_could_start_in_place() {
    let scratch = Scratch::new();
    for seed in 0..12 {
        let certificate = scratch.ok(&format!(
            "nonterm prove tests/examples/settling.ari --strategy simulation --threads 1 --seed {seed} --certificate -"
        ));
        assert!((5..20).contains(&certificate.matches("\"rule\"").count()), "{certificate}");
    }
}

#[test]
fn the_derivation_follows_the_paper() {
    insta::assert_snapshot!(Scratch::new().transcript(&[
        "nonterm prove tests/examples/leading.ari --strategy adcl --threads 1 -v --certificate -"
    ]));
}

#[test]
fn a_maybe_names_the_line_of_a_rule_that_was_made_smaller() {
    let answer = Scratch::new().ok("nonterm prove tests/inputs/forall.ari");
    assert!(
        answer.starts_with("MAYBE") && answer.contains("made smaller by a `forall` in line"),
        "{answer}"
    );
}

#[test]
fn each_technique_has_a_problem_that_needs_it() {
    let scratch = Scratch::new();
    let answer = |file: &str, flags: &str| {
        scratch.ok(&format!("nonterm prove tests/examples/{file}.ari --threads 1 {flags}"))
    };
    for (file, with, without) in [
        ("leading", "--strategy adcl", "--strategy adcl --without acceleration"),
        ("growing-countdown", "--strategy simulation", "--strategy adcl --without acceleration"),
        ("cubes-modulo-nine", "--strategy simulation", "--strategy simulation --without residues"),
        ("laps", "", "--without phases"),
        ("every-seventh", "", "--without phases"),
        ("triangular", "", "--without ghosts"),
        ("idle-factor", "", "--without small-values"),
        ("sum-of-fourth-powers", "", "--without bisection"),
        ("long-lock", "--strategy exploration", "--without exploration"),
        ("combination-lock", "--strategy abmc", "--without abmc"),
        ("dead-arithmetic", "--strategy adcl", "--strategy adcl --without slicing"),
    ] {
        assert_eq!(first_line(&answer(file, with)), "NO", "{file}");
        assert_eq!(
            first_line(&answer(file, &format!("{without} --timeout 0.5"))),
            "MAYBE",
            "{file}"
        );
    }
    for flags in
        ["--strategy directed", "--without fast-path", "--without chaining,restarts,slicing"]
    {
        assert_eq!(first_line(&answer("leading", flags)), "NO", "{flags}");
    }
    for path in fixtures("examples", ".ari").iter().filter(|path| path.contains("ends-")) {
        assert!(
            scratch
                .ok(&format!("nonterm prove tests/{path} --strategy ranking"))
                .contains("no cycle"),
            "{path}"
        );
    }
}

#[test]
fn a_search_is_exhausted_only_if_every_run_ends() {
    let scratch = Scratch::new();
    let answer = |rules: &str, flags: &str| {
        let header = "(format LCTRS) (fun s Int) (fun f (-> Int Int)) (fun g (-> Int Int))";
        scratch.write("p.ari", format!("{header} (entrypoint s) (rule s (f 2)) {rules}"));
        scratch.ok(&format!("nonterm prove p.ari --threads 1 {flags}"))
    };
    let finite = "(rule (f x) (f (+ x 1)) :guard (< x 9))";
    assert_eq!(answer(finite, "--without ranking"), "MAYBE\nReason: search exhausted.\n");
    // The numbers of the first outgrow every limit, and so do the terms of the second.
    let squaring = "(rule (f x) (f (* x x)) :guard (> x 1))";
    let power = |of: &str| format!("(* {})", [of; 9].join(" "));
    let solved =
        format!("(rule (f x) (f z) :guard (and (= y {}) (= z {})))", power("x"), power("y"));
    let chained = format!("(rule (f x) (g {0})) (rule (g x) (f {0}) :guard (> x 1))", power("x"));
    for (rules, flags) in [
        (squaring, "--strategy abmc"),
        (squaring, "--strategy exploration"),
        (&solved, ""),
        (&chained, "--strategy ranking"),
    ] {
        let answer = answer(rules, flags);
        assert!(answer.starts_with("NO") || answer.contains("gave up on"), "{rules}: {answer}");
    }
}

#[test]
fn one_strategy_suffices_for_its_kind_of_problem() {
    for (file, strategy) in [
        ("swinging-root", "exploration"),
        ("cubes-modulo-nine", "exploration"),
        ("idle-factor", "exploration"),
        ("rising-bound", "adcl"),
        ("rising-bound", "abmc"),
    ] {
        let command = format!("nonterm prove tests/examples/{file}.ari --strategy {strategy} -v");
        let output = Scratch::new().run(&format!("{command} --threads 1"));
        assert!(first_line(&output.out) == "NO" && !output.err.contains("Refused"), "{output}");
    }
}

#[test]
fn remainders_of_products_are_settled_by_the_remainder_of_the_variable() {
    let scratch = Scratch::new();
    let rule = "(rule (f x) (f (+ x 1)) :guard (distinct (mod (* x x) 11) 7))";
    let header = "(format LCTRS) (fun s Int) (fun f (-> Int Int)) (entrypoint s) (rule s (f 0))";
    scratch.write("p.ari", format!("{header} {rule}"));
    let answer = scratch.ok("nonterm prove p.ari --threads 1");
    assert!(answer.contains("Recurrent set: f with x mod 11 = "), "{answer}");
}

#[test]
fn ranking_never_rules_out_a_run_that_exists() {
    for path in fixtures("certificates/valid", ".ari") {
        assert_eq!(
            Scratch::new().ok(&format!("nonterm prove tests/{path} --strategy ranking")),
            "MAYBE\nReason: the search gave up on cycles that it could not rule out.\n",
            "{path}"
        );
    }
}

#[test]
fn one_thread_and_one_seed_give_one_certificate() {
    let scratch = Scratch::new();
    for name in ["aperiodic", "nested", "parity", "product"] {
        let prove = || {
            scratch.ok(&format!("nonterm prove tests/certificates/valid/{name}.ari --threads 1 --seed 7 --certificate -"))
        };
        assert_eq!(prove(), prove());
    }
}

#[test]
fn a_long_chain_of_loops_takes_one_step_each() {
    let (scratch, count) = (Scratch::new(), 300);
    let part = |i: usize| {
        let next = i + 1;
        format!(
            "(fun l{next} (-> Int Int)) (rule (l{i} x) (l{i} (+ x 1)) :guard (< x {next}000000000)) (rule (l{i} x) (l{next} x) :guard (>= x {next}000000000))"
        )
    };
    let parts: String = (0..count).map(part).collect();
    scratch.write("p.ari", format!("(format LCTRS) (fun s Int) (fun l0 (-> Int Int)) (entrypoint s) (rule s (l0 0)) {parts} (rule (l{count} x) (l{count} x))"));
    let certificate = scratch.ok("nonterm prove p.ari --threads 1 --certificate -");
    assert_eq!(certificate.matches("\"times\": \"1000000000\"").count(), count);
}

#[test]
fn the_timeout_covers_reading_and_an_interrupt_leaves_no_file() {
    let scratch = Scratch::new();
    // Standard input never ends here, and nothing settles the second problem.
    scratch.ok("mkfifo pipe; mkdir out; echo old > out/c.json");
    assert_eq!(
        scratch.ok("nonterm prove - --timeout 0.2 <> pipe"),
        "MAYBE\nReason: time ran out.\n"
    );
    let output = scratch.run("timeout --preserve-status -s INT 0.5 nonterm prove tests/examples/collatz.koat --without fast-path --certificate out/c.json");
    assert_eq!((output.status, &*output.out), (130, ""));
    assert_eq!(scratch.ok("ls -A out; cat out/c.json"), "c.json\nold\n");
}

#[test]
fn several_moves_get_the_set_that_a_person_would_name() {
    let scratch = Scratch::new();
    let answer = scratch.ok("nonterm prove tests/examples/even-digit.ari --threads 1");
    assert!(answer.ends_with("Recurrent set: f with x mod 2 = 0\n"), "{answer}");
}
