//! What a program takes from outside: the arguments of its entry, and the names of other files.

use super::builtins::is_inline;
use super::declarations::LIBRARY_VARIABLES;
use super::streams::STREAMS;
use super::syntax::is_listed;
use super::{ByName, Lower, Lowerer, Place, Value, unmodelled};
use crate::c::expr::{Expr, Relation, number};
use crate::c::graph::{Address, Cause};
use crate::c::range::Range;
use crate::c::read::THREAD_LOCAL;
use crate::c::types::{Bits, Int, Part, Scalar, Type};
use std::sync::Arc;

/// The elements behind a pointer parameter of the entry, unless it points to a struct.
const ENTRY_ELEMENTS: i64 = 8;
/// The most words in `argv`, with the program's name, and the most characters in each.
const MAX_WORDS: i64 = 4;
pub const MAX_WORD: i64 = 11;
/// The tags that C libraries give to `FILE`.
const FILE_TAGS: [&str; 2] = ["_IO_FILE", "__sFILE"];

/// What a harness does about a name that the file does not define.
#[derive(Clone)]
pub enum External {
    /// A function that returns the next input, as this type.
    Input(String),
    /// A function that returns null or not, as the next input says.
    Pointer,
    /// A function that returns if its argument is not 0.
    Assumption,
    /// A function that does nothing, and returns this type.
    Idle(&'static str),
    /// A function that an endless run does not call.
    End,
    /// A function of the library that the harness has its own text for.
    Replaced,
    /// It may be in a library that is not linked. Then no run that is followed uses it.
    Optional,
    /// A function whose only definition is `inline`.
    Inline,
    /// Of at least so many bytes.
    Variable { size: i64, is_thread_local: bool },
}

/// So many zeroed bytes, with an input for each of these integers.
#[derive(Clone)]
pub struct Memory {
    pub size: i64,
    pub inputs: Vec<Part>,
}

/// How a harness makes an argument of the entry.
#[derive(Clone)]
pub enum Argument {
    /// An input of this type.
    Input(String),
    Memory(Memory),
    /// The `argv` of `main`, made of inputs.
    Words,
    /// A list that is not looked into.
    Unread,
    Zero,
}

/// What a harness must know of a program.
#[derive(Clone)]
pub struct Interface {
    pub entry: String,
    pub arguments: Vec<Argument>,
    pub externals: ByName<External>,
    /// The variables of other files, which are filled before the arguments are made.
    pub imports: Vec<(String, Memory)>,
    /// The words that the program takes from headers that it does not include.
    pub borrowed: Vec<&'static str>,
    pub uses_errno: bool,
}

impl Lowerer<'_> {
    pub fn interface(&self, entry: &str, arguments: Vec<Argument>) -> Interface {
        let (externals, borrowed, imports) =
            (self.externals(entry), self.borrowed(), self.imports.clone());
        Interface {
            entry: entry.to_owned(),
            arguments,
            externals,
            imports,
            borrowed,
            uses_errno: self.uses_errno(),
        }
    }

    pub fn entry_arguments(
        &mut self,
        entry: &str,
        parameters: &[(String, Type)],
    ) -> Lower<(Vec<Value>, Vec<Argument>)> {
        let has_words = entry == "main"
            && matches!(parameters, [(_, Type::Int(_)), (name, Type::Pointer(_)), ..]
                if self.file.mentions.used.contains(name.as_str()));
        let (mut values, mut arguments) = (Vec::<Value>::new(), Vec::new());
        for (name, ty) in parameters {
            let (term, argument) = match ty {
                Type::Int(int) if entry == "main" => {
                    self.assumptions.insert("`argc` is at least 1.".to_owned());
                    let most = if has_words { MAX_WORDS } else { i32::MAX.into() };
                    let range = int.range().meet(Range::new(1, most.into())).unwrap_or(int.range());
                    (self.hidden_input(*int, range, name).term, Argument::Input(int.spelling()))
                }
                Type::Int(int) => (
                    self.hidden_input(*int, int.range(), name).term,
                    Argument::Input(int.spelling()),
                ),
                Type::Pointer(_) if has_words && values.len() == 1 => {
                    (self.words(name, &values[0].term)?, Argument::Words)
                }
                Type::Pointer(_) if entry == "main" => (self.foreign(name), Argument::Unread),
                Type::Pointer(element) => self.fresh_memory(name, element)?,
                Type::Float(_) => (number(0), Argument::Zero),
                _ => return unmodelled(format!("the parameter `{name}` of the entry")),
            };
            values.push(Value { ty: ty.clone(), term });
            arguments.push(argument);
        }
        Ok((values, arguments))
    }

    /// A list of `count` strings and a null pointer. All but the first string are inputs.
    fn words(&mut self, name: &str, count: &Expr) -> Lower<Expr> {
        self.leave_out(Cause::Unmodelled, &format!("more or longer words in `{name}`"));
        let (text, end) = (Type::Int(Int::CHAR).pointer(), self.node());
        let step = self.layout.size(&text)?;
        let list = self.object(
            name,
            &Type::Array(Arc::new(text.clone()), Some(MAX_WORDS + 1)),
            false,
            None,
        );
        let mut word = self.string(b"a.out\0".to_vec())?.address.sum();
        for index in 0..MAX_WORDS {
            if index > 0 {
                let is_over = count.is(Relation::Le, number(index));
                self.add(self.edge(end).when(vec![is_over.clone()]));
                self.step(|edge| edge.when(vec![is_over.negated()]));
                word = self.word_of_inputs(&format!("{name}[{index}]"));
            }
            let address = Address::of(list).plus(number(index * step));
            self.fill(
                &Place { ty: text.clone(), address },
                &Value { ty: text.clone(), term: word.clone() },
            )?;
        }
        self.jump(end, end);
        let size =
            self.counter(&format!("{name}.bytes"), Range::new(0, (step * (MAX_WORDS + 1)).into()));
        self.assign(size, (count.clone() + number(1)) * number(step));
        self.graph.objects[list].size = size.into();
        Ok(Address::of(list).sum())
    }

    /// The object ends with its first 0.
    fn word_of_inputs(&mut self, name: &str) -> Expr {
        let ty = Type::Array(Arc::new(Type::Int(Int::CHAR)), Some(MAX_WORD + 1));
        let (object, end) = (self.object(name, &ty, false, None), self.node());
        let size = self.counter(&format!("{name}.bytes"), Range::new(0, (MAX_WORD + 1).into()));
        self.graph.objects[object].size = size.into();
        for ((part, cell), _) in
            self.graph.objects[object].cells.clone().into_iter().zip(0..MAX_WORD)
        {
            let name = format!("{name}{}", part.path);
            let c = self.hidden_input(Int::CHAR, Int::CHAR.range(), &name).term;
            self.assign(cell, c);
            let is_last = Expr::from(cell).is(Relation::Eq, number(0));
            self.add(
                self.edge(end).when(vec![is_last.clone()]).setting(size, number(part.offset + 1)),
            );
            self.step(|edge| edge.when(vec![is_last.negated()]));
        }
        self.assign(size, number(MAX_WORD + 1));
        self.jump(end, end);
        Address::of(object).sum()
    }

    /// A string ends with the memory.
    fn fresh_memory(&mut self, name: &str, element: &Arc<Type>) -> Lower<(Expr, Argument)> {
        self.leave_out(Cause::Unmodelled, &format!("other memory behind `{name}`"));
        let is_file = FILE_TAGS.iter().any(|tag| self.scopes[0].tags.get(*tag) == Some(element));
        if is_file && !self.has_streams() {
            let memory = Memory { size: 1, inputs: Vec::new() };
            return Ok((self.opened_file(), Argument::Memory(memory)));
        }
        let ty = match **element {
            Type::Record(_) => (**element).clone(),
            Type::Void => Type::Array(Arc::new(Type::Int(Int::CHAR)), Some(ENTRY_ELEMENTS)),
            _ => Type::Array(element.clone(), Some(ENTRY_ELEMENTS)),
        };
        let is_string = matches!(**element, Type::Int(int) if int.bits == 8);
        let object = self.object(name, &ty, false, None);
        let memory = self.fill_with_inputs(object, usize::from(is_string));
        Ok((Address::of(object).sum(), Argument::Memory(memory)))
    }

    /// Its integers become inputs, but for the last `spared`. All else is 0.
    fn fill_with_inputs(&mut self, object: usize, spared: usize) -> Memory {
        let (own, mut inputs) = (self.graph.objects[object].clone(), Vec::new());
        for (part, cell) in &own.cells[..own.cells.len().saturating_sub(spared)] {
            if let Scalar::Int(int) | Scalar::Bits(Bits { int, .. }) = part.scalar {
                let value =
                    self.hidden_input(int, int.range(), &format!("{}{}", own.name, part.path));
                self.assign(*cell, value.term);
                inputs.push(part.clone());
            }
        }
        Memory { size: self.layout.size(&own.ty).unwrap_or(1), inputs }
    }

    /// A variable that another file defines.
    pub fn import(&mut self, name: &str, ty: Type) -> Lower<Place> {
        let object = self.object(name, &ty, false, None);
        self.assumptions.insert(format!(
            "`{name}` is only declared: it starts with any value, and only this file changes it."
        ));
        self.at_startup(|this| {
            let memory = this.fill_with_inputs(object, 0);
            if memory.inputs.len() < this.graph.objects[object].cells.len() {
                this.leave_out(Cause::Unmodelled, &format!("other values of `{name}`"));
            }
            this.imports.push((name.to_owned(), memory));
            Ok(())
        })?;
        Ok(Place { ty, address: Address::of(object) })
    }

    fn externals(&self, entry: &str) -> ByName<External> {
        let (called, other) = (&self.file.mentions.called, &self.file.mentions.other);
        let external = |name: &str| match (self.file.globals.get(name), self.definition(name)) {
            (Some(global), _) if global.is_defined => None,
            (Some(_), _) if is_listed(STREAMS, name) => None,
            (Some(global), _) if global.is_system || is_listed(LIBRARY_VARIABLES, name) => {
                Some(External::Optional)
            }
            (Some(global), _) => {
                let size = self.layout.size(&global.declared.ty).unwrap_or(0);
                let is_thread_local =
                    global.declared.attributes.iter().any(|own| own == THREAD_LOCAL);
                Some(External::Variable { size, is_thread_local })
            }
            (None, Some(function)) => {
                let is_plain = super::declarators::storage_class(&function.specifiers).is_none();
                (is_plain && is_inline(function)).then_some(External::Inline)
            }
            _ if called.contains(name) || self.file.functions.contains_key(name) => {
                self.external(name)
            }
            _ => None,
        };
        let names = called.union(other).copied().chain([entry]);
        names.filter_map(|name| Some((name.to_owned(), external(name)?))).collect()
    }

    fn borrowed(&self) -> Vec<&'static str> {
        let is_borrowed = |word: &&str| match *word {
            "bool" => self.code.lacks_bool,
            _ => self.file.mentions.other.contains(word) && self.look_up(word).is_none(),
        };
        ["bool", "true", "false", "NULL"].into_iter().filter(is_borrowed).collect()
    }
}
