//! The part of a harness that includes a program, defines what it lacks, and calls its entry.

use super::lower::{Argument, External, Interface, MAX_WORD};
use super::read::Code;
use super::types::{Bits, DataModel, Part, Scalar};
use crate::Options;
use std::fmt::Write;

/// The functions that a harness has in place of the library's, each after a line with its name.
const REPLACEMENTS: &str = include_str!("driver/library.c");

pub fn write(code: &Code, options: &Options, interface: &Interface) -> String {
    let mut text = String::new();
    if options.data_model != DataModel::Unbounded {
        let (bytes, flag) = (options.data_model.word(), options.data_model.word() * 8);
        _ = writeln!(
            text,
            "_Static_assert(sizeof(long) == {bytes}, \"compile this with -m{flag}\");"
        );
    }
    // What needs no declaration of the program comes first, out of the reach of its macros.
    let replaces = |name| matches!(interface.externals.get(name), Some(External::Replaced));
    if replaces("scanf") || replaces("fscanf") {
        text += replacement("scanning");
    }
    if replaces("read") || replaces("write") {
        text += replacement(if interface.uses_errno { "errno" } else { "no errno" });
    }
    if interface.arguments.iter().any(|argument| matches!(argument, Argument::Words)) {
        text += replacement("words");
    }
    let (early, late): (Vec<_>, Vec<_>) = interface
        .externals
        .iter()
        .partition(|(_, own)| matches!(own, External::Replaced | External::Optional));
    text.extend(early.into_iter().map(|(name, external)| definition(name, external)));
    for word in &interface.borrowed {
        let meanings = [("bool", "_Bool"), ("true", "1"), ("false", "0")];
        let meaning = meanings.iter().find(|(own, _)| own == word).map_or("((void *)0)", |m| m.1);
        _ = writeln!(text, "#define {word} {meaning}");
    }
    let needs_main = interface.entry != "main"
        || !interface.arguments.is_empty()
        || !interface.imports.is_empty();
    text += if needs_main { "#define main nonterm_program_main\n" } else { "" };
    text += &program(code, options);
    text += if needs_main { "#undef main\n\n" } else { "\n" };
    text.extend(late.into_iter().map(|(name, external)| definition(name, external)));
    if needs_main {
        text += &main(interface);
    }
    text
}

fn program(code: &Code, options: &Options) -> String {
    let path = std::fs::canonicalize(code.source.name()).ok().filter(|path| path.is_file());
    let path = path.and_then(|path| path.into_os_string().into_string().ok());
    let mut text = String::new();
    match (path.filter(|path| !path.contains(['"', '\n'])), &code.expanded) {
        // The folders of -I cannot be named in a file, so the headers are copied.
        (None, Some(expanded)) => return expanded.clone(),
        (_, Some(expanded)) if !options.includes.is_empty() => return expanded.clone(),
        (None, None) => text += code.source.text(),
        (Some(path), _) => {
            for define in &options.defines {
                let (name, value) = define.split_once('=').unwrap_or((define, "1"));
                _ = writeln!(text, "#define {name} {value}");
            }
            _ = write!(text, "#include \"{path}\"");
        }
    }
    text + "\n"
}

fn replacement(name: &str) -> &'static str {
    let mut parts = REPLACEMENTS.split("\n//// ").filter_map(|part| part.split_once('\n'));
    parts.find(|(own, _)| *own == name).map_or("", |(_, text)| text)
}

/// The definition takes the name only in the assembler, so it fits any declaration.
fn definition(name: &str, external: &External) -> String {
    let (own, label) = (format!("nonterm_own_{name}"), format!("NONTERM_AS(\"{name}\")"));
    let (head, body) = match external {
        External::Variable { size, is_thread_local } => {
            let class = if *is_thread_local { "_Thread_local " } else { "" };
            return format!("{class}_Alignas(64) char {own}[{}] {label};\n", size.max(&512));
        }
        External::Optional => return format!("#pragma weak {name}\n"),
        External::Inline => return format!("extern __typeof__({name}) {name};\n"),
        External::Replaced => return replacement(name).to_owned(),
        External::Pointer => (
            format!("void *{own}(void)"),
            "static long double some[32]; return nonterm_input() ? some : 0;".to_owned(),
        ),
        External::Input(ty) => (format!("{ty} {own}(void)"), "return nonterm_input();".to_owned()),
        External::Idle(ty) => (format!("{ty} {own}(void)"), "return 0;".to_owned()),
        External::Assumption => (
            format!("void {own}(int holds)"),
            format!("if (!holds) nonterm_fail(\"{name} failed\");"),
        ),
        External::End => {
            (format!("void {own}(void)"), format!("nonterm_fail(\"{name} was called\");"))
        }
    };
    format!("{head} {label};\n{head} {{ {body} }}\n")
}

/// The statements that set zeroed memory from inputs.
fn fill(name: &str, inputs: &[Part]) -> String {
    let set = |part: &Part| {
        let address = format!("((unsigned char *){name} + {})", part.offset);
        match part.scalar {
            Scalar::Int(int) => format!("  *({} *){address} = nonterm_input();\n", int.spelling()),
            Scalar::Bits(Bits { int, first, .. }) => format!(
                "  for (long long i = {first}, bits = nonterm_input(); i < {}; i++, bits >>= 1)\n    \
                 {address}[i / 8] |= (bits & 1) << i % 8;\n",
                first + int.bits
            ),
            Scalar::Pointer | Scalar::Float(_) => String::new(),
        }
    };
    inputs.iter().map(set).collect()
}

fn main(interface: &Interface) -> String {
    let (mut text, mut names) = ("\nint main(int argc, char **argv) {\n".to_owned(), Vec::new());
    for (name, memory) in &interface.imports {
        text += &fill(&format!("nonterm_own_{name}"), &memory.inputs);
    }
    for (index, argument) in interface.arguments.iter().enumerate() {
        let name = format!("nonterm_argument{index}");
        text += &match argument {
            Argument::Input(ty) => format!("  {ty} {name} = nonterm_input();\n"),
            Argument::Words => {
                format!("  void *{name} = nonterm_words(nonterm_argument0, {MAX_WORD});\n")
            }
            Argument::Unread => format!("  void *{name} = argv;\n"),
            Argument::Zero => format!("  double {name} = 0;\n"),
            Argument::Memory(memory) => {
                format!("  void *{name} = __builtin_calloc(1, {});\n", memory.size)
                    + &fill(&name, &memory.inputs)
            }
        };
        names.push(name);
    }
    let entry = if interface.entry == "main" { "nonterm_program_main" } else { &interface.entry };
    text + &format!("  {entry}({});\n  return 0;\n}}\n", names.join(", "))
}
