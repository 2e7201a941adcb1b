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
