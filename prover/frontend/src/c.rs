//! Translates C programs over `int`, `long` and `bool` into transition systems.

mod calls;
mod conditions;
mod declarations;
mod expressions;
mod graph;
mod preprocess;
mod statements;

pub use graph::SourceMap;

use declarations::{Name, Type};
use graph::Graph;
use lang_c::ast::{ExternalDeclaration, FunctionDefinition};
use lang_c::driver::{Config, Parse, parse_preprocessed};
use lang_c::span::Span;
use nonterm_format::{Error, Source};
use preprocess::Preprocessed;
use statements::Activation;
use std::collections::HashMap;

/// The parser backtracks, and takes exponential time on some text that is not C.
const PARSING_TIME: std::time::Duration = std::time::Duration::from_secs(5);

type Scope = HashMap<String, Name>;

struct Translator<'a> {
    source: &'a Source,
    code: &'a Preprocessed,
    graph: Graph,
    /// The location that the next action starts from.
    here: usize,
    /// The file's scope, and then the blocks of the function that is being translated.
    scopes: Vec<Scope>,
    functions: HashMap<String, &'a FunctionDefinition>,
    /// The calls that are being inlined, outermost first.
    activations: Vec<Activation>,
    /// The variable of each declaration, by its offset. Calls of one function share them.
    declared: HashMap<usize, usize>,
    /// Variables for intermediate results, and how many of them are in use.
    temporaries: Vec<usize>,
    in_use: usize,
}

/// The program as ARI text, and where each part of that comes from.
pub fn translate(source: &Source) -> Result<(String, SourceMap), Error> {
    if source.text().trim().is_empty() {
        return Err(source.error_at(0, "the file is empty"));
    }
    let code = Preprocessed::new(source)?;
    let parsed = parse(source, &code)?;
    let mut graph = Graph::default();
    let here = graph.location(1);
    let (functions, declared) = Default::default();
    let mut translator = Translator {
        source,
        code: &code,
        graph,
        here,
        scopes: vec![Scope::new()],
        functions,
        activations: Vec::new(),
        declared,
        temporaries: Vec::new(),
        in_use: 0,
    };
    for item in &parsed.unit.0 {
        match &item.node {
            ExternalDeclaration::Declaration(declaration) => translator.declaration(declaration)?,
            ExternalDeclaration::FunctionDefinition(function) => translator.define(function)?,
            ExternalDeclaration::StaticAssert(_) => {}
        }
    }
    let Some(main) = translator.functions.get("main").copied() else {
        return Err(source.error_at(0, "there is no function main"));
    };
    translator.inline(main, None, main.declarator.span)?;
    Ok(translator.graph.finish(source))
}

fn parse(source: &Source, code: &Preprocessed) -> Result<Parse, Error> {
    let ((sender, receiver), text) = (std::sync::mpsc::channel(), code.text.clone());
    let parser = move || _ = sender.send(parse_preprocessed(&Config::with_gcc(), text));
    let thread = std::thread::Builder::new().stack_size(128 << 20).spawn(parser);
    thread.map_err(|error| source.error(format!("cannot start reading: {error}")))?;
    let late = |_| source.error(format!("the C parser is over its limit of {PARSING_TIME:?}"));
    receiver.recv_timeout(PARSING_TIME).map_err(late)?.map_err(|error| {
        let mut expected: Vec<_> = error
            .expected
            .iter()
            .filter(|token| [";", ")", "}", ","].contains(token))
            .map(|token| format!("`{token}`"))
            .collect();
        expected.sort();
        let hint = if expected.is_empty() {
            String::new()
        } else {
            format!("; {} may be missing", expected.join(" or "))
        };
        source.error_at(
            code.origin(error.offset),
            format!("this is not C, or it uses an unknown type{hint}"),
        )
    })
}

impl Translator<'_> {
    fn refuse<T>(&self, at: Span, message: impl Into<String>) -> Result<T, Error> {
        Err(self.source.error_at(self.code.origin(at.start), message))
    }

    fn line(&self, at: Span) -> usize {
        self.code.line(at.start)
    }

    fn location(&mut self, at: Span) -> usize {
        self.graph.location(self.line(at))
    }

    fn edge(&mut self, to: usize, guard: Option<String>, at: Span) {
        self.graph.edges.push(graph::Edge {
            from: self.here,
            to,
            guard,
            assignment: None,
            line: self.line(at),
            input: None,
        });
    }

    /// Goes to `to`, and continues at `next`.
    fn jump(&mut self, to: usize, next: usize, at: Span) {
        self.edge(to, None, at);
        self.here = next;
    }

    fn assign(&mut self, variable: usize, value: String, guard: Option<String>, at: Span) {
        let (to, line) = (self.location(at), self.line(at));
        self.graph.edges.push(graph::Edge {
            from: self.here,
            to,
            guard,
            assignment: Some((variable, value)),
            line,
            input: None,
        });
        self.here = to;
    }

    /// Gives a variable any value of its type. `what` names that value in answers.
    fn input(&mut self, variable: usize, kind: Type, what: String, at: Span) {
        self.assign(
            variable,
            graph::INPUT.to_owned(),
            (kind == Type::Bool).then(|| format!("(<= 0 {} 1)", graph::INPUT)),
            at,
        );
        if let Some(edge) = self.graph.edges.last_mut() {
            edge.input = Some(what);
        }
    }

    fn temporary(&mut self) -> usize {
        if self.in_use == self.temporaries.len() {
            self.temporaries.push(self.graph.variable("tmp."));
        }
        self.in_use += 1;
        self.temporaries[self.in_use - 1]
    }
}
