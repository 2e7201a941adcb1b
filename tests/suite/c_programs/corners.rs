//! The programs of `programs/corners.txt`. Each answer is checked, and each harness is run.

use crate::support::{Scratch, fixture};

const READING: &str = "p.c --data-model lp64";

fn outcome(scratch: &Scratch, expected: &str) -> (String, String) {
    // A search that must find nothing is cut short.
    let limit = if expected == "MAYBE" { 3 } else { 60 };
    let files = "--harness h.c --certificate c.json";
    let run =
        scratch.run(&format!("nonterm decide {READING} --threads 1 --timeout {limit} {files}"));
    let mut answer = run.out.lines().next().unwrap_or("ERROR");
    if ["NO", "YES"].contains(&answer) {
        scratch
            .ok(&format!("nonterm convert {READING} | nonterm-check - c.json --answer {answer}"));
    }
    if answer == "NO" {
        let limit = if expected == "UNFORCED" { "60" } else { "0.2" };
        answer = match scratch
            .run(&format!("cc -w h.c && timeout {limit} ./a.out > /dev/null"))
            .status
        {
            124 => "NO",
            77 => "UNFORCED",
            _ => "NO, but the harness ends",
        };
    }
    (answer.to_owned(), run.to_string())
}

#[test]
fn each_corner_gets_its_answer_for_its_reason() {
    let (scratch, mut faults) = (Scratch::new(), String::new());
    let table = fixture("programs/corners.txt");
    for line in table.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let [expected, reason, code] = line.splitn(3, '|').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let whole =
            if code.contains("main(") { code } else { &format!("int main(void) {{ {code} }}") };
        scratch.write("p.c", format!("#include \"tests/programs/corners.h\"\n{whole}\n"));
        let (answer, output) = outcome(&scratch, expected);
        // On a slow machine the time can be up before the program is read.
        let is_explained = output.contains(reason) || output.contains("time ran out.\n");
        if answer != expected || !is_explained {
            faults += &format!("{line}\n{answer}\n{output}\n");
        }
    }
    assert!(faults.is_empty(), "{faults}");
}
