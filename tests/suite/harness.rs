//! Harnesses and witnesses, against the compiled program.

use crate::support::{Scratch, fixture};
use std::collections::BTreeMap;
use yaml_rust2::{Yaml, YamlLoader};

const COMPILE: &str = "cc -w -fsanitize=address,undefined -fno-sanitize-recover=all h.c";

#[test]
fn harnesses_hang_unless_they_need_an_uninitialised_value() {
    let scratch = Scratch::new();
    for (name, status) in [("chunks", 124), ("echo", 124), ("climb", 124), ("unset", 77)] {
        let prove = format!("nonterm prove tests/harness/{name}.c --data-model lp64 --harness h.c");
        assert!(scratch.ok(&prove).starts_with("NO\n"), "{name}");
        let limit = if status == 124 { 1 } else { 60 };
        let run = scratch.run(&format!("{COMPILE} && timeout {limit} ./a.out"));
        assert_eq!(run.status, status, "{run}");
    }
}

/// Takes the waypoints in order, and exits with 0 after 100 rounds of the cycle.
const FOLLOWER: &str = "
static int now, rounds;
static long long pass(int place, long long value) {
  if (place != places[now]) return value;
  if (value != values[now]) __builtin_exit(1);
  if (++now == sizeof places / sizeof *places) now = CYCLE, rounds++;
  if (rounds == 100) __builtin_exit(0);
  return value;
}
";

struct Waypoint {
    kind: String,
    is_cycle: bool,
    /// An offset in the program.
    place: usize,
    value: String,
}

/// Reads a witness for `p.c`, and checks all that the format asks of its shape.
fn waypoints(scratch: &Scratch, program: &str) -> Vec<Waypoint> {
    let documents = YamlLoader::load_from_str(&scratch.read("w.yml")).unwrap();
    let [entry] = &documents[0].as_vec().unwrap()[..] else { panic!("not one entry") };
    let text = |value: &Yaml| value.as_str().unwrap().to_owned();
    let (metadata, task) = (&entry["metadata"], &entry["metadata"]["task"]);
    let fixed = [
        (&entry["entry_type"], "violation_sequence"),
        (&metadata["format_version"], "2.1"),
        (&metadata["producer"]["name"], "Nonterm"),
        (&task["input_files"][0], "p.c"),
        (&task["input_file_hashes"]["p.c"], &scratch.ok("sha256sum p.c")[..64]),
        (&task["specification"], "CHECK( init(main()), LTL(F end) )"),
        (&task["data_model"], "LP64"),
        (&task["language"], "C"),
    ];
    fixed.iter().for_each(|(value, expected)| assert_eq!(text(value), *expected));
    assert_eq!(
        [&metadata["uuid"], &metadata["creation_time"]].map(|own| text(own).len()),
        [36, 20]
    );
    let waypoint = |segment: &Yaml| {
        let [only] = &segment["segment"].as_vec().unwrap()[..] else { panic!("not one waypoint") };
        let own = &only["waypoint"];
        let (kind, value) = (text(&own["type"]), text(&own["constraint"]["value"]));
        let value = match (&*kind, own["constraint"]["format"].as_str(), &*value) {
            ("function_return", Some("ext_c_expression"), _) => {
                value.strip_prefix("\\result == ").unwrap()
            }
            ("branching", None, "true") | ("assumption", Some("c_expression"), "1") => "1",
            other => panic!("{other:?}"),
        };
        let [line, column] = ["line", "column"]
            .map(|key| usize::try_from(own["location"][key].as_i64().unwrap()).unwrap());
        assert_eq!(text(&own["location"]["file_name"]), "p.c");
        assert!(["follow", "cycle"].contains(&&*text(&own["action"])));
        let before: usize = program.split_inclusive('\n').take(line - 1).map(str::len).sum();
        let is_cycle = text(&own["action"]) == "cycle";
        Waypoint { value: value.to_owned(), kind, is_cycle, place: before + column - 1 }
    };
    let all: Vec<Waypoint> = entry["content"].as_vec().unwrap().iter().map(waypoint).collect();
    assert!(all.is_sorted_by_key(|own| own.is_cycle) && all.last().unwrap().is_cycle);
    all
}

/// The program with a call of `pass` at each place. A loop's condition must end its line.
fn instrumented(program: &str, all: &[Waypoint]) -> String {
    let mut inserts: BTreeMap<usize, String> = BTreeMap::new();
    let places: BTreeMap<usize, &str> = all.iter().map(|own| (own.place, &*own.kind)).collect();
    for (place, kind) in places {
        let (before, after) = program.split_at(place);
        let (start, end, open, close) = match kind {
            "function_return" => {
                assert!(after.starts_with(')'));
                (before.rfind("__VERIFIER").unwrap(), place, "", ")")
            }
            "branching" => {
                let line = after.lines().next().unwrap();
                assert!(line.starts_with("while ("));
                (place + 7, place + line.rfind(')').unwrap(), "!!(", "))")
            }
            _ => (place, place, "1", "); "),
        };
        *inserts.entry(start).or_default() += &format!("pass({place}, {open}");
        *inserts.entry(end).or_default() += close;
    }
    let mut text = program.to_owned();
    inserts.iter().rev().for_each(|(place, more)| text.insert_str(*place, more));
    let list = |each: fn(&Waypoint) -> String| all.iter().map(each).collect::<Vec<_>>().join(", ");
    let (places, values) = (list(|own| own.place.to_string()), list(|own| own.value.clone()));
    let cycle = all.iter().position(|own| own.is_cycle).unwrap();
    format!(
        "enum {{ CYCLE = {cycle} }}; long long places[] = {{{places}}}, values[] = {{{values}}};"
    ) + FOLLOWER
        + &text.replace("return 0", "return 2")
}

#[test]
fn the_compiled_run_passes_the_waypoints_of_the_witness() {
    let scratch = Scratch::new();
    let whole = |code: &str| {
        let code = code.replace("any", "__VERIFIER_nondet_int");
        format!("int __VERIFIER_nondet_int(void);\n{code}\n")
    };
    let wait = "void wait(int n) {\n while (n > 0)\n  if (n != 7) n--;\n}\n";
    for (program, kind) in [
        (fixture("harness/climb.c"), None),
        (
            whole("int main(void) { int x = any();\n while (x == -3)\n  x += 0;\n}"),
            Some("branching"),
        ),
        (
            whole("int main(void) {\n while (any() == 4 && any() == 5)\n  ;\n}"),
            Some("function_return"),
        ),
        (whole("int main(void) { int x = any(); for (;;) { if (x) break; } }"), Some("assumption")),
        (whole("int main(void) { int x = any(); do { x = -x; } while (x); }"), Some("assumption")),
        (whole(&format!("{wait}int main(void) {{ wait(1); wait(7); }}")), Some("assumption")),
        (
            whole("int f(int x) { return x == 2 ? 1 + f(x) : 0; }\nint main(void) { f(any()); }"),
            Some("assumption"),
        ),
    ] {
        scratch.write("p.c", &program);
        scratch.ok("nonterm prove p.c --data-model lp64 --threads 1 --harness h.c --witness w.yml");
        let all = waypoints(&scratch, &program);
        assert!(kind.map_or(all.len() > 300, |kind| all.last().unwrap().kind == kind), "{program}");
        scratch.write("p.c", instrumented(&program, &all));
        scratch.ok("cc -w h.c && timeout 60 ./a.out");
    }
}

#[test]
fn evidence_is_refused_where_it_cannot_be_written() {
    let scratch = Scratch::new();
    for (arguments, cause) in [
        ("tests/examples/leading.ari --harness h.c", "only for C"),
        ("tests/harness/echo.c --harness h.c --witness h.c", "each need a file"),
        ("tests/harness/echo.c --witness none/w.yml", "no such folder"),
    ] {
        let run = scratch.run(&format!("nonterm prove {arguments}"));
        assert!(run.status == 2 && run.err.contains(cause), "{run}");
    }
}
