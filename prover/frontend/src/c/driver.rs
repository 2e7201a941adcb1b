//! The part of a harness that includes a program, defines what it lacks, and calls its entry.

use super::lower::{Argument, External, Interface};
use super::read::Code;
use super::types::DataModel;
use crate::Options;
use std::fmt::Write;

pub fn write(code: &Code, options: &Options, interface: &Interface) -> String {
    let mut text = String::new();
    if options.data_model != DataModel::Unbounded {
        let (bytes, flag) = (options.data_model.word(), options.data_model.word() * 8);
        _ = writeln!(
            text,
            "_Static_assert(sizeof(long) == {bytes}, \"compile this with -m{flag}\");"
        );
    }
    for word in &interface.borrowed {
        let meanings = [("bool", "_Bool"), ("true", "1"), ("false", "0")];
        let meaning = meanings.iter().find(|(own, _)| own == word).map_or("((void *)0)", |m| m.1);
        _ = writeln!(text, "#define {word} {meaning}");
    }
    let needs_main = interface.entry != "main" || !interface.arguments.is_empty();
    text += if needs_main { "#define main nonterm_program_main\n" } else { "" };
    text += &program(code, options);
    text += if needs_main { "#undef main\n\n" } else { "\n" };
    for (index, (name, external)) in interface.externals.iter().enumerate() {
        text += &definition(&format!("nonterm_{index}"), name, external);
    }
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

/// The definition takes the name only in the assembler, so it fits any declaration.
fn definition(own: &str, name: &str, external: &External) -> String {
    let label = format!("__asm__(NONTERM_SYMBOL(\"{name}\"))");
    let (head, body) = match external {
        External::Variable => return format!("long long {own}[64] {label};\n"),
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

fn main(interface: &Interface) -> String {
    let (mut text, mut names) = ("\nint main(int argc, char **argv) {\n".to_owned(), Vec::new());
    for (index, argument) in interface.arguments.iter().enumerate() {
        let name = format!("nonterm_argument{index}");
        _ = match argument {
            Argument::Input(ty) => writeln!(text, "  {ty} {name} = nonterm_input();"),
            Argument::Words => writeln!(text, "  void *{name} = argv;"),
            Argument::Zero => writeln!(text, "  double {name} = 0;"),
            Argument::Memory(size, _) => {
                writeln!(text, "  void *{name} = __builtin_calloc(1, {size});")
            }
        };
        if let Argument::Memory(_, inputs) = argument {
            for (offset, ty) in inputs {
                _ = writeln!(text, "  *({ty} *)((char *){name} + {offset}) = nonterm_input();");
            }
        }
        names.push(name);
    }
    let entry = if interface.entry == "main" { "nonterm_program_main" } else { &interface.entry };
    text + &format!("  {entry}({});\n  return 0;\n}}\n", names.join(", "))
}
