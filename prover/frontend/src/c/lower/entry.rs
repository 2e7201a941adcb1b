//! A whole file, from its entry function.

use super::syntax::Mentions;
use super::{ByName, Lower, Lowerer, Place, Scope, Stop, Value, unmodelled};
use crate::Options;
use crate::c::expr::number;
use crate::c::graph::{Address, Graph, Object, Position, base};
use crate::c::range::Range;
use crate::c::read::Code;
use crate::c::types::{Layout, Type};
use lang_c::ast::{ExternalDeclaration, TranslationUnit};
use nonterm_format::Error;
use std::sync::Arc;

/// The depths to which recursion is inlined. The first that takes few enough copies is used.
const DEPTHS: [usize; 6] = [12, 5, 3, 2, 1, 0];
/// The elements behind a pointer parameter of the entry, unless it points to a struct.
const ENTRY_ELEMENTS: i64 = 8;

/// What a harness defines in place of a name that the file does not.
#[derive(Clone)]
pub enum External {
    /// A function that returns the next input, as this type.
    Input(String),
    /// A function that returns if its argument is not 0.
    Assumption,
    /// A function that does nothing, and returns this type.
    Idle(&'static str),
    /// A function that an endless run does not call.
    End,
    Variable,
}

/// How a harness makes an argument of the entry.
#[derive(Clone)]
pub enum Argument {
    /// An input of this type.
    Input(String),
    /// So many zeroed bytes, with an input of some type at each of these offsets.
    Memory(i64, Vec<(i64, String)>),
    /// The `argv` of `main`.
    Words,
    Zero,
}

/// What a harness must know of a program.
#[derive(Clone)]
pub struct Interface {
    pub entry: String,
    pub arguments: Vec<Argument>,
    pub externals: ByName<External>,
    /// The words that the program takes from headers that it does not include.
    pub borrowed: Vec<&'static str>,
}

pub struct Lowered {
    pub graph: Graph,
    pub layout: Layout,
    pub assumptions: Vec<String>,
    pub interface: Interface,
}

pub fn lower(code: &Code, unit: &TranslationUnit, options: &Options) -> Result<Lowered, Error> {
    for depth in DEPTHS {
        let mut lowerer = Lowerer::new(code, options);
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
    fn new(code: &'a Code<'a>, options: &Options) -> Self {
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
            uses: Vec::new(),
            assumptions: Default::default(),
        }
    }

    fn file(&mut self, unit: &'a TranslationUnit, entry: &str) -> Lower<Interface> {
        let start = self.here;
        self.file.mentions = Mentions::of(unit);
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
            self.leave_out(false, "a change to a volatile object from outside");
        }
        let (mut values, mut arguments) = (Vec::new(), Vec::new());
        for (name, ty) in self.instance(entry, function, &ty)?.parameters {
            let (value, argument) = self.parameter(entry, &name, ty)?;
            values.push(value);
            arguments.push(argument);
        }
        self.call_defined(entry, &values)?;
        self.finish_endless()?;
        (self.here, self.at) = (self.startup, at);
        self.jump(start, start);
        let (externals, borrowed) = (self.externals(), self.borrowed());
        Ok(Interface { entry: entry.to_owned(), arguments, externals, borrowed })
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

    fn parameter(&mut self, entry: &str, name: &str, ty: Type) -> Lower<(Value, Argument)> {
        Ok(match &ty {
            Type::Int(int) => {
                let counts = int.range().meet(Range::new(1, i32::MAX.into()));
                let range = counts.filter(|_| entry == "main").unwrap_or(int.range());
                if entry == "main" {
                    self.assumptions.insert("`argc` is at least 1.".to_owned());
                }
                let value = self.input(*int, range, name);
                (value, Argument::Input(int.spelling()))
            }
            Type::Pointer(_) if entry == "main" => {
                self.graph.objects.push(Object::foreign(name));
                (Value { ty, term: number(base(self.graph.objects.len() - 1)) }, Argument::Words)
            }
            Type::Pointer(element) => {
                let (address, argument) = self.fresh_memory(name, element)?;
                (Value { ty, term: address.sum() }, argument)
            }
            Type::Float(_) => (Value::blank(ty), Argument::Zero),
            _ => return unmodelled(format!("the parameter `{name}` of the entry")),
        })
    }

    /// Its integers are inputs and its pointers are null. A string ends with the memory.
    fn fresh_memory(&mut self, name: &str, element: &Arc<Type>) -> Lower<(Address, Argument)> {
        self.leave_out(false, &format!("other memory behind `{name}`"));
        let ty = match **element {
            Type::Record(_) => (**element).clone(),
            _ => Type::Array(element.clone(), Some(ENTRY_ELEMENTS)),
        };
        let object = self.object(name, &ty, false, None);
        let (mut cells, mut inputs) = (self.graph.objects[object].cells.clone(), Vec::new());
        if matches!(**element, Type::Int(int) if int.bits == 8) {
            cells.pop();
        }
        for (part, _) in cells {
            if let crate::c::types::Scalar::Int(int) = part.scalar {
                let value = self.input(int, int.range(), &format!("{name}{}", part.path));
                let address = Address::of(object).plus(number(part.offset));
                self.fill(&Place { ty: Type::Int(int), address }, &value)?;
                inputs.push((part.offset, int.spelling()));
            }
        }
        Ok((Address::of(object), Argument::Memory(self.layout.size(&ty).unwrap_or(1), inputs)))
    }

    fn externals(&self) -> ByName<External> {
        let Mentions { called, other, .. } = &self.file.mentions;
        let external = |name: &str| match self.file.globals.get(name) {
            Some(global) => (!global.is_defined && !global.is_system).then_some(External::Variable),
            None if self.definition(name).is_some() => None,
            None if called.contains(name) || self.file.functions.contains_key(name) => {
                self.external(name)
            }
            None => None,
        };
        called.union(other).filter_map(|name| Some(((*name).to_owned(), external(name)?))).collect()
    }

    fn borrowed(&self) -> Vec<&'static str> {
        let is_borrowed = |word: &&str| match *word {
            "bool" => self.code.lacks_bool,
            _ => self.file.mentions.other.contains(word) && self.look_up(word).is_none(),
        };
        ["bool", "true", "false", "NULL"].into_iter().filter(is_borrowed).collect()
    }
}
