//! Translates C programs into transition systems.
//!
//! [`read`] preprocesses and parses, [`lower`] builds a graph over integer variables and accesses
//! to memory, and [`system`] makes a small system of that. The translation may leave runs out, and
//! must never add one.
//!
//! Where the [`Bounds`] on memory and recursion leave runs out, the system has a second copy of the
//! program with higher bounds. A certificate of a run in the first copy alone holds for the whole.

mod bounds;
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
use bounds::Bounds;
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

const ORDER: &str = "Where C leaves the order open, operands are taken from left to right and \
    arguments from right to left.";

/// One copy of the program.
struct Part {
    system: system::System,
    graph: graph::Graph,
    assumptions: Vec<String>,
    driver: String,
}

/// Unless it `raises`, there is only the first copy.
pub fn translate(source: &Source, options: &Options, raises: bool) -> Result<Translation, Error> {
    nonterm_format::with_deep_stack(|| translate_deeply(source, options, raises))
        .map_err(|error| source.error(format!("cannot start reading: {error}")))?
}

fn translate_deeply<'a>(
    source: &'a Source,
    options: &Options,
    raises: bool,
) -> Result<Translation, Error> {
    let parsed = |code: Result<Code<'a>, Error>| code.and_then(|code| Ok((code.parse()?, code)));
    match parsed(Code::new(source, options)) {
        Ok((unit, code)) => build(&code, &unit, options, raises),
        Err(error) if !options.defines.is_empty() || !options.includes.is_empty() => Err(error),
        // A header may be missing or unreadable, and the program may use nothing from it.
        Err(error) => parsed(Code::without_headers(source))
            .and_then(|(unit, code)| build(&code, &unit, options, raises))
            .map_err(|_| error),
    }
}

fn part(
    code: &Code,
    unit: &TranslationUnit,
    options: &Options,
    bounds: Bounds,
) -> Result<Part, Error> {
    let lower::Lowered { mut graph, layout, mut assumptions, interface } =
        lower::lower(code, unit, options, bounds)?;
    let system = system::simplify(&mut graph, &layout, &bounds)
        .and_then(|()| system::emit(&graph, &bounds))
        .map_err(|limit| code.source.error(format!("the program is over the limit of {limit}")))?;
    if map::gaps(&graph).iter().any(|(_, what)| what == lower::OPEN_ORDER) {
        assumptions.push(ORDER.to_owned());
    }
    Ok(Part { system, graph, assumptions, driver: driver::write(code, options, &interface) })
}

fn build(
    code: &Code,
    unit: &TranslationUnit,
    options: &Options,
    raises: bool,
) -> Result<Translation, Error> {
    let Part { mut system, graph, assumptions, driver } = part(code, unit, options, Bounds::FIRST)?;
    let (model, mut ari) = (options.data_model, system.problem.to_ari());
    let mut map = SourceMap {
        source: code.source.clone(),
        listing: code.listing.clone(),
        entry: options.entry.clone().unwrap_or("main".to_owned()),
        model,
        locations: Vec::new(),
        rules: system.rules.clone(),
        assumptions,
        graph: Arc::new(graph),
        stamp: format!("C translation {:016x}, data model {}", fingerprint(&ari), model.name()),
        drivers: vec![(0, driver)],
        options: options.clone(),
    };
    // A second copy that is over a limit is done without.
    if raises
        && map.is_bounded()
        && let Ok(mut second) = part(code, unit, options, Bounds::RAISED)
    {
        map.drivers.push((system.rules.len(), second.driver));
        second.assumptions.retain(|each| !map.assumptions.contains(each));
        map.assumptions.extend(second.assumptions);
        system.append(second.system);
        ari = system.problem.to_ari();
    }
    let mut problem = system.problem;
    (map.locations, map.rules) = (system.locations, system.rules);
    problem
        .doubts
        .extend(map::gaps(&map.graph).into_iter().map(|(line, what)| Note::new(line, what)));
    let remark = |note: &Note| format!("; left out: {} (line {})\n", note.message, note.line);
    let remarks: String = problem.doubts.iter().map(remark).collect();
    Ok(Translation { problem, text: format!("; {}\n{remarks}{ari}", map.stamp), map })
}

/// The translation with its second copy, if it has one.
pub fn raised(first: &SourceMap) -> Option<Translation> {
    let whole = first.is_bounded().then(|| translate(&first.source, &first.options, true))?;
    whole.ok().filter(|whole| whole.map.drivers.len() > 1 && whole.map.stamp == first.stamp)
}

/// FNV-1a, which is the same in every build. It only words a message, so it need not be strong.
fn fingerprint(text: &str) -> u64 {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, mix)
}
