//! A whole file, from its entry function.

use super::syntax::Mentions;
use super::{Interface, Lower, Lowerer, Scope, Stop};
use crate::Options;
use crate::c::bounds::Bounds;
use crate::c::graph::{Cause, Graph, Position};
use crate::c::read::Code;
use crate::c::types::Layout;
use lang_c::ast::{ExternalDeclaration, TranslationUnit};
use nonterm_format::Error;

pub struct Lowered {
    pub graph: Graph,
    pub layout: Layout,
    pub assumptions: Vec<String>,
    pub interface: Interface,
}

pub fn lower(
    code: &Code,
    unit: &TranslationUnit,
    options: &Options,
    bounds: Bounds,
) -> Result<Lowered, Error> {
    for &depth in bounds.depths {
        let mut lowerer = Lowerer::new(code, options, bounds);
        lowerer.calls.depth = depth;
        match lowerer.file(unit, options.entry.as_deref().unwrap_or("main")) {
            Ok(interface) => {
                let Lowerer { graph, layout, assumptions, .. } = lowerer;
                let assumptions = assumptions.into_iter().collect();
                return Ok(Lowered { graph, layout, assumptions, interface });
            }
            Err(Stop::Refused(error)) => return Err(error),
            Err(Stop::Unmodelled(what)) => {
                return Err(code.error(lowerer.offset, format!("{what} has no model")));
            }
            Err(Stop::TooDeep) => {}
        }
    }
    Err(code.source.error("the recursion of this program is over the limit"))
}

impl<'a> Lowerer<'a> {
    fn new(code: &'a Code<'a>, options: &Options, bounds: Bounds) -> Self {
        let (mut graph, at) = (Graph::default(), Position { line: 1, column: 1 });
        let [startup, here] = [(); 2].map(|()| graph.node(at));
        Self {
            code,
            layout: Layout { model: options.data_model, records: Vec::new() },
            graph,
            here,
            reached: [startup, here].into(),
            at,
            offset: 0,
            startup,
            scopes: vec![Scope::default()],
            blocks: 0,
            is_measuring: false,
            file: Default::default(),
            calls: Default::default(),
            library: Default::default(),
            effects: Default::default(),
            streams: Default::default(),
            imports: Vec::new(),
            bounds,
            assumptions: Default::default(),
        }
    }

    fn file(&mut self, unit: &'a TranslationUnit, entry: &str) -> Lower<Interface> {
        let start = self.here;
        self.file.mentions = Mentions::of(unit);
        self.file.ambiguous = super::scoping::ambiguous(unit);
        for item in &unit.0 {
            match &item.node {
                ExternalDeclaration::Declaration(own) => {
                    self.declaration(&own.node, Some(&own.node))?
                }
                ExternalDeclaration::FunctionDefinition(function) => self.define(&function.node)?,
                ExternalDeclaration::StaticAssert(_) => {}
            }
        }
        if let Some((attribute, offset)) = self.file.mentions.hook {
            self.offset = offset;
            return self.refuse(format!(
                "the attribute `{attribute}` changes what runs, which has no model"
            ));
        }
        let Some(function) = self.definition(entry) else { return Err(self.no_entry(entry)) };
        self.at.line = self.code.own_line(function.declarator.span.start);
        self.move_to(function.declarator.span);
        self.graph.nodes[0].at = self.at;
        let (at, ty) = (self.at, self.file.functions[entry].declared.ty.clone());
        if self.code.has_volatile {
            self.assumptions.insert("Only the program changes its volatile objects.".to_owned());
            self.leave_out(Cause::Unmodelled, "a change to a volatile object from outside");
        }
        if entry != "main" && self.file.globals.values().any(|own| own.is_defined && !own.is_system)
        {
            self.assumptions
                .insert("The file's variables start with their initial values.".to_owned());
        }
        self.leave_out_hidden_calls();
        let parameters = self.instance(entry, function, &ty)?.parameters;
        let (values, arguments) = self.entry_arguments(entry, &parameters)?;
        self.call_defined(entry, &values)?;
        self.finish_endless()?;
        (self.here, self.at) = (self.startup, at);
        self.jump(start, start);
        Ok(self.interface(entry, arguments))
    }

    fn no_entry(&self, entry: &str) -> Stop {
        let own =
            self.file.functions.iter().filter(|(_, f)| f.definition.is_some() && !f.is_system);
        let names: Vec<&str> = own.map(|(name, _)| name.as_str()).collect();
        let mut message = format!("there is no function {entry}");
        if !names.is_empty() {
            message += &format!("; --entry can name {}", names[..names.len().min(20)].join(", "));
            message += if names.len() > 20 { " and more" } else { "" };
        }
        Stop::Refused(self.code.source.error_at(0, message))
    }
}
