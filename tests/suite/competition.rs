use crate::support::{Scratch, binaries, root};

#[test]
fn the_solver_follows_the_calling_convention() {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(binaries().join("nonterm"), scratch.path("solver")).unwrap();
    let solver = "./solver --timeout=60 --category=";
    insta::assert_snapshot!(scratch.transcript(&[
        "./solver --name".to_owned(),
        format!("{solver}Integer_Transition_Systems tests/inputs/nullary.ari | sed -n '1p;3p'"),
        format!("{solver}Integer_Transition_Systems --cert tests/examples/leading.ari | nonterm-check tests/examples/leading.ari -"),
        format!("{solver}Integer_Transition_Systems --cert tests/inputs/div-positive.ari | sed -n 1p"),
        format!("{solver}C_Integer tests/examples/search.c | sed -n '1p;/never ends/p;/unbounded/p'"),
        format!("{solver}TRS_Standard tests/inputs/term-rewriting.ari"),
        "./solver --timeout=0.3 --category=Integer_Transition_Systems tests/examples/collatz.koat".to_owned(),
    ]));
}

#[test]
#[cfg(target_os = "linux")]
fn the_archive_works_elsewhere_with_an_empty_environment() {
    let scratch = Scratch::new();
    scratch.ok(&format!(
        "'{}/.ci/bundle' --binaries '{}' bundle.tar.gz",
        root().display(),
        binaries().display()
    ));
    scratch.ok("mkdir 'some where' && tar -xf bundle.tar.gz -C 'some where'");
    let run = |script: &str| scratch.ok(&format!("cd 'some where/nonterm' && {script}"));
    assert!(run("env -i /usr/bin/ldd ./nonterm | grep libz3").contains("some where"));
    // This problem needs Z3.
    run(
        "env -i ./solver --timeout=60 --category=Integer_Transition_Systems --cert ../../tests/certificates/valid/nested.ari > out",
    );
    assert_eq!(
        run("env -i ./nonterm-check ../../tests/certificates/valid/nested.ari out"),
        "CERTIFIED\n"
    );
    assert_eq!(
        run("ls licences/{LICENSE-MIT,LICENSE-APACHE,z3.txt,crates.txt} | wc -l").trim(),
        "4"
    );
}

#[test]
fn a_program_with_undefined_behaviour_gets_no_answer() {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(binaries().join("nonterm"), scratch.path("solver")).unwrap();
    for (index, answer) in [("0", "NO\n"), ("i", "MAYBE\nReason: a run of this program has undef")]
    {
        let body = format!("int a[2] = {{0, 0}}, i = rand(); while (a[{index}] == 0);");
        scratch.write("p.c", format!("int rand(void); int main(void) {{ {body} }}"));
        let out = scratch.ok("./solver --timeout=60 --category=C p.c");
        assert!(out.starts_with(answer), "{out}");
    }
}
