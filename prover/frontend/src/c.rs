//! Translates C programs into transition systems.
//!
//! [`read`] preprocesses and parses, [`lower`] builds a graph over integer variables and accesses
//! to memory, and [`system`] makes a small system of that. The translation may leave runs out, and
//! must never add one.

mod driver;
mod expr;
mod graph;
mod lower;
mod map;
mod range;
mod read;
mod system;
mod types;

pub use map::SourceMap;
pub use types::DataModel;

use crate::Options;
use lang_c::ast::TranslationUnit;
use nonterm_format::{Error, Note, Problem, Source};
use read::Code;
use std::sync::Arc;

pub struct Translation {
    pub problem: Problem,
    /// The problem as ARI.
    pub text: String,
    pub map: SourceMap,
}

pub fn translate(source: &Source, options: &Options) -> Result<Translation, Error> {
    nonterm_format::with_deep_stack(|| translate_deeply(source, options))
        .map_err(|error| source.error(format!("cannot start reading: {error}")))?
}

fn translate_deeply<'a>(source: &'a Source, options: &Options) -> Result<Translation, Error> {
    let parsed = |code: Result<Code<'a>, Error>| code.and_then(|code| Ok((code.parse()?, code)));
    match parsed(Code::new(source, options)) {
        Ok((unit, code)) => build(&code, &unit, options),
        Err(error) if !options.defines.is_empty() || !options.includes.is_empty() => Err(error),
        // A header may be missing or unreadable, and the program may use nothing from it.
        Err(error) => parsed(Code::without_headers(source))
            .and_then(|(unit, code)| build(&code, &unit, options))
            .map_err(|_| error),
    }
}

fn build(code: &Code, unit: &TranslationUnit, options: &Options) -> Result<Translation, Error> {
    let lower::Lowered { mut graph, layout, assumptions, interface } =
        lower::lower(code, unit, options)?;
    let source = code.source;
    let system::System { mut problem, locations, rules } = system::simplify(&mut graph, &layout)
        .and_then(|()| system::emit(&graph))
        .map_err(|limit| source.error(format!("the program is over the limit of {limit}")))?;
    let doubts = map::gaps(&graph).into_iter();
    problem.doubts.extend(doubts.map(|(line, what)| Note::new(line, what)));
    let (model, ari) = (options.data_model, problem.to_ari());
    let stamp = format!("C translation {:016x}, data model {}", fingerprint(&ari), model.name());
    let remark = |note: &Note| format!("; left out: {} (line {})\n", note.message, note.line);
    let text = format!("; {stamp}\n{}{ari}", problem.doubts.iter().map(remark).collect::<String>());
    let (source, graph) = (source.clone(), Arc::new(graph));
    let driver = driver::write(code, options, &interface);
    let (listing, entry) = (code.listing.clone(), interface.entry.clone());
    let map = SourceMap {
        source,
        listing,
        entry,
        model,
        locations,
        rules,
        assumptions,
        graph,
        stamp,
        driver,
    };
    Ok(Translation { problem, text, map })
}

/// FNV-1a, which is the same in every build. It only words a message, so it need not be strong.
fn fingerprint(text: &str) -> u64 {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, mix)
}
