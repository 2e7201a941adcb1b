//! Harnesses and witnesses, against the compiled program.

use crate::support::{Scratch, fixture};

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
  if (now < LAST) now++; else if (++rounds == 100) __builtin_exit(0);
  return value;
}
";

#[test]
fn the_compiled_run_passes_the_waypoints_of_the_witness() {
    let scratch = Scratch::new();
    let mut text = fixture("harness/climb.c");
    scratch.write("p.c", &text);
    scratch.ok("nonterm prove p.c --data-model lp64 --harness h.c --witness w.yml");
    let witness = scratch.read("w.yml");
    assert!(witness.contains(&scratch.ok("sha256sum p.c")[..64]));
    let (mut places, mut values) = (Vec::new(), Vec::new());
    for waypoint in witness.split("- waypoint:").skip(1) {
        let field =
            |key| waypoint.split_once(key).unwrap().1.split([',', '}', '"']).next().unwrap();
        let [line, column] = ["line: ", "column: "].map(|key| field(key).parse::<usize>().unwrap());
        let before = text.split_inclusive('\n').take(line - 1).map(str::len).sum::<usize>();
        places.push(before + column - 1);
        values.push(field("value: \"").rsplit(' ').next().unwrap());
    }
    assert_eq!(places.len(), 303);
    for &place in places.iter().collect::<std::collections::BTreeSet<_>>().into_iter().rev() {
        if text[place..].starts_with(')') {
            text.insert(place, ')');
            text.insert_str(text[..place].rfind("__VERIFIER").unwrap(), &format!("pass({place}, "));
        } else {
            text.insert_str(place, &format!("pass({place}, 1); "));
        }
    }
    let places: Vec<_> = places.iter().map(usize::to_string).collect();
    let (last, places, values) = (places.len() - 1, places.join(", "), values.join(", "));
    let table = format!(
        "enum {{ LAST = {last} }}; long long places[] = {{{places}}}, values[] = {{{values}}};"
    );
    scratch.write("p.c", table + FOLLOWER + &text.replace("return 0", "return 2"));
    scratch.ok("cc -w h.c && timeout 60 ./a.out");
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
