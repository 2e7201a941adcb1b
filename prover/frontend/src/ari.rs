//! Pieces of ARI text, for everything that writes it.

use std::fmt::Write;

/// The text of an ARI file up to its rules. Names are written as they are.
pub fn header<'a>(locations: impl IntoIterator<Item = (&'a str, usize)>, entry: &str) -> String {
    let mut text = "(format LCTRS)\n(theory Ints)\n".to_owned();
    for (name, arity) in locations {
        let sort =
            if arity == 0 { "Int".to_owned() } else { format!("(->{} Int)", " Int".repeat(arity)) };
        _ = writeln!(text, "(fun {name} {sort})");
    }
    text + &format!("(entrypoint {entry})\n")
}

/// `(head arguments...)`, or `head` alone.
pub fn applied(head: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { head.to_owned() } else { format!("({head} {})", arguments.join(" ")) }
}
