use crate::support::Scratch;

fn problems() -> Scratch {
    let scratch = Scratch::new();
    scratch.ok("mkdir -p in/sub && cd tests/inputs && cp entry-loop.ari div-positive.ari unclosed.ari inputs.tsv \"$OLDPWD/in\" && cp c-shadow.c or-and.koat \"$OLDPWD/in/sub\"");
    scratch
}

/// The file and outcome of each row.
fn table(scratch: &Scratch, folder: &str) -> String {
    scratch.ok(&format!("cut -d, -f1,2 {folder}/results.csv"))
}

#[test]
fn a_batch_resumes_and_notices_changes() {
    let scratch = problems();
    insta::assert_snapshot!(scratch.transcript(&[
        "nonterm batch in --out out --jobs 2",
        "cut -d, -f1,2,6- out/results.csv",
        "nonterm batch in --out out",
        "cp tests/inputs/nullary.ari in/unclosed.ari; rm out/certificates/in/entry-loop.ari.json; nonterm batch in --out out",
        "cp out/certificates/in/entry-loop.ari.json out/certificates/in/div-positive.ari.json; rm out/certificates/in/unclosed.ari.json",
        "nonterm batch in --out verdicts --check out; cut -d, -f1,2 verdicts/results.csv",
        "nonterm batch nowhere --out out",
    ]));
}

#[test]
fn a_killed_batch_loses_and_repeats_nothing() {
    let scratch = problems();
    // The batch takes this file last, and is killed while it is at it.
    scratch.ok("cp tests/examples/collatz.koat in/z.koat");
    let command = "nonterm batch in --out out --jobs 1 --timeout 3";
    scratch.ok(&format!("{command} & until [ -e out/rows/in/unclosed.ari.json ]; do sleep 0.02; done; kill -9 $!; wait; cp -r out/rows before"));
    assert!(scratch.ok(command).starts_with("6 problems, 1 run now"));
    assert_eq!(scratch.run("diff -r before out/rows").out, "Only in out/rows/in: z.koat.json\n");
    assert!(table(&scratch, "out").ends_with("in/z.koat,timeout\n"));
}

#[test]
fn shards_merge_into_the_whole() {
    let scratch = problems();
    scratch.ok("nonterm batch in --out whole && for i in 1 2 3; do nonterm batch in --out part$i --shard $i/3; done && nonterm merge part? --out merged");
    assert_eq!(table(&scratch, "part1").lines().count(), 3);
    assert_eq!(table(&scratch, "merged"), table(&scratch, "whole"));
    scratch.ok(
        "diff -r whole/certificates merged/certificates && nonterm batch in --out other --seed 1",
    );
    assert_eq!(scratch.run("nonterm merge whole other --out mixed").status, 2);
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_costs_one_row_and_no_cell_is_a_formula() {
    let scratch = Scratch::new();
    scratch.ok(
        "cp tests/examples/collatz.koat '=1+1,x.koat' && cp tests/examples/collatz.koat ./-a.koat",
    );
    scratch.ok("nonterm batch --out out --memory 1 -- '=1+1,x.koat' -a.koat");
    let table = scratch.read("out/results.csv");
    assert!(
        table.contains("\n'-a.koat,out-of-memory,")
            && table.contains("\n\"'=1+1,x.koat\",out-of-memory,"),
        "{table}"
    );
}

#[test]
fn scripts_get_the_answer_as_json() {
    let scratch = problems();
    let reply = |arguments: &str| {
        let output = scratch.run(&format!("nonterm prove --json {arguments}"));
        let line: serde_json::Value = serde_json::from_str(&output.out).unwrap();
        assert!(line["seconds"].is_number() && output.out.lines().count() == 1, "{output}");
        format!("{} {} {} {}", output.status, line["answer"], line["cause"], line["certificate"])
    };
    assert_eq!(reply("in/entry-loop.ari --certificate c.json"), r#"0 "NO" null "c.json""#);
    assert_eq!(reply("in/div-positive.ari --certificate c"), r#"0 "MAYBE" "no-cycle-left" null"#);
    assert_eq!(reply("tests/examples/collatz.koat --timeout 0"), r#"0 "MAYBE" "timeout" null"#);
    assert_eq!(reply("in/unclosed.ari"), r#"2 "ERROR" "input" null"#);
    assert_eq!(reply("in/entry-loop.ari --certificate /dev/full"), r#"2 "ERROR" "machine" null"#);
}

#[test]
fn a_failed_write_is_retried_by_the_next_run() {
    let scratch = Scratch::new();
    let command = "nonterm batch tests/examples/leading.ari --out out";
    for signal in ["trap '' XFSZ;", ""] {
        let output = scratch.run(&format!("rm -rf out; {signal} ulimit -f 1; {command}"));
        assert!(output.status == 1 && output.err.contains("run again to retry"), "{output}");
        assert!(table(&scratch, "out").ends_with(",error\n"));
        assert!(scratch.ok(command).starts_with("1 problems, 1 run now\n      1 certified"));
    }
}

#[test]
fn two_batches_on_one_folder_take_turns() {
    let scratch = problems();
    scratch.ok("nonterm batch in --out out > a & nonterm batch in --out out > b; wait");
    let firsts = scratch.ok("head -qn1 a b | sort");
    assert_eq!(firsts, "5 problems, 0 run now\n5 problems, 5 run now\n");
    let lock = std::fs::File::open(scratch.path("out/.lock")).unwrap();
    lock.lock().unwrap();
    assert!(scratch.run("nonterm merge out --out merged").err.contains("still running"));
}

#[test]
fn a_merge_says_what_does_not_fit() {
    let scratch = problems();
    scratch.ok("nonterm batch in --out a --shard 1/3 && nonterm batch in --out b --shard 2/3");
    scratch.ok("nonterm batch in --out c --shard 3/3 --timeout 30");
    let warnings = |folders: &str| scratch.run(&format!("nonterm merge {folders} --out m")).err;
    assert_eq!(warnings("a b"), "warning: shard 3/3 is missing\n");
    assert_eq!(warnings("a b c"), "warning: the rows differ in --timeout: 30 in c, 60 in a\n");
    assert!(scratch.ok("nonterm batch in --out c --shard 3/3").contains("0 run now"));
    assert_eq!(warnings("a b c"), "");
    scratch.ok("rm -r m a/rows/in/div-positive.ari.json");
    assert_eq!(warnings("a b c"), "warning: only 4 of 5 problems have a row\n");
    scratch.write("b/certificates/in/entry-loop.ari.json", "junk");
    assert!(warnings("a b c").contains("error: b: the files for in/entry-loop.ari have changed"));
}

#[test]
fn a_row_stands_only_while_all_that_it_rests_on_does() {
    let scratch = problems();
    scratch.ok("mkdir bin && cp $(command -v nonterm nonterm-check) bin");
    let run_now = |change: &str, options: &str| {
        let line = scratch.ok(&format!("{change}; bin/nonterm batch --out out --json {options}"));
        let line: serde_json::Value = serde_json::from_str(&line).unwrap();
        assert_eq!((&line["problems"], &line["outcomes"]["certified"]), (&5.into(), &3.into()));
        line["run_now"].as_u64().unwrap()
    };
    assert_eq!(run_now("true", "in"), 5);
    assert_eq!(run_now("echo junk > out/certificates/in/entry-loop.ari.json", "in"), 1);
    assert_eq!(run_now("echo junk > out/certificates/in/sub/c-shadow.c.ari", "in"), 1);
    assert_eq!(run_now("true", "in --timeout 100"), 0);
    assert_eq!(run_now("true", "\"$PWD/in\""), 0);
    assert_eq!(run_now("true", "in ./in/../in \"$PWD/in\""), 0);
    assert_eq!(run_now("echo >> bin/nonterm", "in"), 5);
    assert_eq!(run_now("true", "in --without slicing -v --certificate bin"), 5);
    assert!(scratch.read("out/logs/in/entry-loop.ari.log").contains("Certified"));
    scratch.ok("nonterm-check in/entry-loop.ari out/certificates/in/entry-loop.ari.bin");
}

#[test]
fn a_submitted_row_is_never_believed() {
    let scratch = problems();
    let command = "nonterm batch in/entry-loop.ari --out out --check given";
    scratch.write("given/entry-loop.json", "junk");
    scratch.ok(&format!(
        r#"{command}; cd out/rows/in; sed -i 's/"outcome":"error"/"outcome":"certified"/' *; grep certified *; cp entry-loop.ari.json other.ari.json"#
    ));
    scratch.ok(&format!("{command} && nonterm merge out --out merged"));
    for folder in ["out", "merged"] {
        assert_eq!(table(&scratch, folder), "file,outcome\nin/entry-loop.ari,error\n");
    }
}

#[test]
fn every_path_gets_a_row_of_its_own() {
    let scratch = Scratch::new();
    let text = crate::support::fixture("inputs/entry-loop.ari");
    let long = "é".repeat(124);
    for name in ["q/p", "w/_up/q/p", "w/__up/q/p", &format!("w/{long}a"), &format!("w/{long}b")] {
        scratch.write(&format!("{name}.ari"), &text);
    }
    let output = scratch.ok("cd w && nonterm batch ../q . --out out && nonterm merge out --out m");
    assert_eq!(output.matches("      5 certified").count(), 2, "{output}");
}

#[test]
fn a_folder_of_the_first_release_merges() {
    let scratch = Scratch::new();
    let output = scratch.run("nonterm merge tests/golden/batch --out merged");
    assert!(output.status == 0 && output.err.contains("does not record its shard"), "{output}");
    scratch.ok("for f in results.csv certificates; do diff -r tests/golden/batch/$f merged/$f || exit; done");
    scratch.ok("cd merged/certificates/in && nonterm-check spin.c.ari spin.c.json");
    // Its rows agree with today's for the same problem and settings.
    scratch.ok("mkdir in && cp tests/golden/v1.ari in && nonterm batch in --out new");
    assert!(scratch.ok("nonterm merge merged new --out both").starts_with("4 problems"));
}

#[test]
fn termination_is_an_answer_only_with_decide() {
    let scratch = Scratch::new();
    scratch.ok("mkdir in && cp tests/examples/{leading,ends-by-invariant}.ari in");
    let answers = |arguments: &str| {
        scratch.ok(&format!("rm -rf new; nonterm batch in --out new {arguments} >/dev/null"));
        scratch.ok("cut -d, -f2,8 new/results.csv")
    };
    let both = "outcome,answer\ncertified,YES\ncertified,NO\n";
    assert_eq!(answers(""), "outcome\nmaybe\ncertified\n");
    assert_eq!(answers("--decide"), both);
    scratch.ok("mv new submitted");
    assert_eq!(answers("--decide --check submitted"), both);
    answers("--check submitted");
    assert!(table(&scratch, "new").contains("ends-by-invariant.ari,error\n"));
}

#[test]
fn a_batch_keeps_the_evidence_for_c() {
    let scratch = Scratch::new();
    scratch.ok("cp tests/harness/chunks.c .");
    scratch.ok("nonterm batch chunks.c --out out --data-model lp64 --harness --witness");
    assert!(table(&scratch, "out").ends_with("chunks.c,certified\n"));
    assert_eq!(scratch.ok("find out -type f -name '*.c' -o -name '*.yml' | wc -l"), "2\n");
}

#[test]
fn a_merge_names_the_rows_of_its_target_that_it_leaves_out() {
    let scratch = problems();
    scratch.ok("for i in 1 2; do nonterm batch in --out part$i --shard $i/2; done");
    assert!(scratch.run("nonterm merge part2 --out part1").err.contains("merge part1 too"));
    scratch.ok("nonterm merge part1 part2 --out part1");
    assert_eq!(table(&scratch, "part1").lines().count(), 6);
}

#[test]
fn misuse_and_a_full_disk_have_their_own_causes() {
    let scratch = problems();
    let prove = "nonterm prove --json in/entry-loop.ari --certificate";
    for (script, cause) in [
        (format!("{prove} -"), "input"),
        (format!("{prove} in/entry-loop.ari"), "input"),
        (format!("(ulimit -f 0; {prove} c.json) 2>/dev/null | cat"), "machine"),
    ] {
        let output = scratch.run(&script);
        assert!(output.out.contains(&format!("\"cause\":\"{cause}\"")), "{output}");
    }
}
