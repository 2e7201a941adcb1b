//! Declarations: what their names stand for, and the objects that they make.

use super::declarators::{Declared, storage_class};
use super::streams::STREAMS;
use super::syntax::{Mentions, declared_name, derivations, is_listed};
use super::{ByName, Lower, Lowerer, Name, Place, Scope, Stop, unmodelled};
use crate::c::expr::number;
use crate::c::graph::{Access, Address, Object, Storage};
use crate::c::read::INFERRED;
use crate::c::types::Type;
use lang_c::ast::{
    ArraySize, Declaration, DeclarationSpecifier, DerivedDeclarator, Expression,
    FunctionDefinition, InitDeclarator, Initializer, StorageClassSpecifier as Class, TypeSpecifier,
};
use lang_c::span::Node;
use std::collections::{HashMap, HashSet};

/// They have a meaning even if no header declares them, so they cannot start with just any value.
pub const LIBRARY_VARIABLES: &str = "optind opterr optopt optarg environ errno tzname daylight";
/// A larger variable overflows the usual stack, and so ends the program.
const MAX_AUTOMATIC_BYTES: i64 = 8_000_000;

#[derive(Clone)]
pub struct Function<'a> {
    pub declared: Declared,
    pub definition: Option<&'a FunctionDefinition>,
    /// Whether a system header declares it.
    pub is_system: bool,
    /// The object whose address stands for it.
    pub object: Option<usize>,
}

#[derive(Clone)]
pub struct Global<'a> {
    pub declared: Declared,
    initialiser: Option<&'a Node<Initializer>>,
    pub is_defined: bool,
    pub is_system: bool,
    place: Option<Place>,
}

/// What a file declares for all its functions.
#[derive(Default)]
pub struct File<'a> {
    pub functions: ByName<Function<'a>>,
    pub globals: ByName<Global<'a>>,
    /// The static variables of functions, by the offset of their declarators.
    statics: HashMap<usize, Place>,
    pub literals: HashMap<Vec<u8>, usize>,
    pub literal_objects: HashSet<usize>,
    pub mentions: Mentions<'a>,
    /// It hides all other scopes.
    pub ambiguous: Scope,
}

fn has_variable_size(ty: &Type) -> bool {
    matches!(ty, Type::Array(element, length) if length.is_none() || has_variable_size(element))
}

impl<'a> Lowerer<'a> {
    pub fn define(&mut self, function: &'a FunctionDefinition) -> Lower {
        self.move_to(function.declarator.span);
        let base = self.specified(&function.specifiers);
        let declared = self.derive(&base, Some(&function.declarator));
        let name = declared_name(&function.declarator.node).unwrap_or_default();
        if self.declare_function(name, declared).definition.replace(function).is_some() {
            return self.refuse(format!("`{name}` is defined twice"));
        }
        Ok(())
    }

    fn declare_function(&mut self, name: &str, mut declared: Declared) -> &mut Function<'a> {
        self.bind(name, Name::Function);
        let is_system = self.code.is_system(self.offset);
        let new =
            Function { declared: declared.clone(), definition: None, is_system, object: None };
        let function = self.file.functions.entry(name.to_owned()).or_insert(new);
        declared.attributes.append(&mut function.declared.attributes);
        function.declared = declared;
        function.is_system |= is_system;
        function
    }

    /// `whole` is the declaration again if it stands outside functions.
    pub fn declaration(&mut self, own: &Declaration, whole: Option<&'a Declaration>) -> Lower {
        if let ([only], []) = (&own.specifiers[..], &own.declarators[..])
            && let DeclarationSpecifier::TypeSpecifier(specifier) = &only.node
            && let TypeSpecifier::Struct(record) = &specifier.node
        {
            self.declare_tag(record.node.identifier.as_ref().map(|tag| tag.node.name.as_str()));
        }
        let (base, class) = (self.specified(&own.specifiers), storage_class(&own.specifiers));
        for (index, Node { node: each, span }) in own.declarators.iter().enumerate() {
            self.move_to(*span);
            // No run can tell how a variable is aligned.
            let ignored = if class == Some(&Class::Typedef) { "" } else { "aligned" };
            let base = self.inferred(base.clone(), each);
            let declared = self.derive_ignoring(&base, Some(&each.declarator), ignored);
            let name = declared_name(&each.declarator.node).unwrap_or_default();
            if whole.is_none()
                && let Some(what) = declared.unknown_attribute()
            {
                // It may run code, as `cleanup` does.
                self.attempt(|_| unmodelled(what))?;
            }
            match (class, whole) {
                (Some(Class::Typedef), _) => self.bind(name, Name::Type(declared)),
                _ if matches!(declared.ty, Type::Function(_)) => {
                    self.declare_function(name, declared);
                }
                (Some(Class::Extern), None) => self.declare_global(name, declared, None, false),
                (_, Some(whole)) => {
                    let initialiser = whole.declarators[index].node.initializer.as_ref();
                    let is_defined = class != Some(&Class::Extern) || initialiser.is_some();
                    self.declare_global(name, declared, initialiser, is_defined);
                }
                (Some(Class::Static), None) => {
                    let place = match self.file.statics.get(&span.start) {
                        Some(place) => place.clone(),
                        None => self.make_static(name, &declared, each.initializer.as_ref())?,
                    };
                    self.file.statics.insert(span.start, place.clone());
                    self.bind(name, Name::Place(place));
                }
                _ => {
                    self.bind(name, Name::Opaque(format!("the variable `{name}`")));
                    self.attempt(|this| this.automatic(name, &declared, each))?;
                }
            }
        }
        Ok(())
    }

    /// For GNU's `__auto_type`, the type of the initialiser.
    fn inferred(&mut self, mut base: Declared, each: &InitDeclarator) -> Declared {
        if let Some(index) = base.attributes.iter().position(|own| own == INFERRED)
            && let Some(Node { node: Initializer::Expression(value), .. }) = &each.initializer
            && let Ok(value) = self.measure(|this| this.value(value))
        {
            base.attributes.remove(index);
            base.ty = value.ty;
        }
        base
    }

    fn declare_global(
        &mut self,
        name: &str,
        declared: Declared,
        initialiser: Option<&'a Node<Initializer>>,
        is_defined: bool,
    ) {
        self.bind(name, Name::Global);
        let is_system = self.code.is_system(self.offset);
        let new =
            Global { declared: declared.clone(), initialiser, is_defined, is_system, place: None };
        let global = self.file.globals.entry(name.to_owned()).or_insert(new);
        global.initialiser = global.initialiser.or(initialiser);
        global.is_defined |= is_defined;
        if matches!(global.declared.ty, Type::Array(_, None))
            || matches!(declared.ty, Type::Opaque(_))
        {
            global.declared = declared;
        }
    }

    pub fn global(&mut self, name: &str) -> Lower<Place> {
        let global = self.file.globals[name].clone();
        if let Some(place) = global.place {
            return Ok(place);
        } else if self.is_measuring {
            // The initialiser may itself measure this variable.
            let initialiser =
                self.file.globals.get_mut(name).and_then(|own| own.initialiser.take());
            let ty = self.completed(&global.declared.ty, initialiser);
            self.file
                .globals
                .entry(name.to_owned())
                .and_modify(|own| own.initialiser = initialiser);
            return Ok(Place { ty: ty?, address: Address::at(number(0)) });
        } else if !global.is_defined {
            let is_library = global.is_system || is_listed(LIBRARY_VARIABLES, name);
            let place = match global.declared.ty {
                ty @ Type::Pointer(_) if is_listed(STREAMS, name) => self.standard_stream(name, ty),
                ty if !is_library && self.layout.size(&ty).is_ok() => self.import(name, ty),
                _ => unmodelled(format!("`{name}`, which this file does not define")),
            }?;
            place.address.fixed().inspect(|own| self.protect(own.0, global.declared.is_const));
            self.file
                .globals
                .entry(name.to_owned())
                .and_modify(|own| own.place = Some(place.clone()));
            return Ok(place);
        }
        let inner = self.scopes.split_off(1);
        let place = self.make_static(name, &global.declared, global.initialiser);
        self.scopes.extend(inner);
        place
    }

    /// Makes an object, and initialises it before the program starts.
    fn make_static(
        &mut self,
        name: &str,
        declared: &Declared,
        initialiser: Option<&Node<Initializer>>,
    ) -> Lower<Place> {
        let ty = self.completed(&declared.ty, initialiser)?;
        let object = self.object(name, &ty, initialiser.is_some(), None);
        let place = Place { ty, address: Address::of(object) };
        // The initialiser may take the address of this very object.
        match self.file.globals.get_mut(name).filter(|_| self.scopes.len() == 1) {
            Some(global) => global.place = Some(place.clone()),
            None => self.bind(name, Name::Place(place.clone())),
        }
        if let Some(initialiser) = initialiser {
            match self.at_startup(|this| this.initialise(name, &place, initialiser)) {
                Err(Stop::Unmodelled(_)) => self.graph.objects[object] = Object::foreign(name),
                other => other?,
            }
        }
        self.protect(object, declared.is_const);
        Ok(place)
    }

    /// Constant initialisers do not depend on each other, so their order is free.
    pub fn at_startup(&mut self, lower: impl FnOnce(&mut Self) -> Lower) -> Lower {
        self.aside(|this| {
            let start = this.here;
            this.reached.insert(start);
            lower(this)?;
            let end = std::mem::replace(&mut this.here, this.startup);
            this.jump(start, end);
            this.startup = end;
            Ok(())
        })
    }

    pub fn protect(&mut self, object: usize, is_const: bool) {
        let storage = &mut self.graph.objects[object].storage;
        if is_const && *storage == Storage::Named {
            *storage = Storage::ReadOnly;
        }
    }

    pub fn object(
        &mut self,
        name: &str,
        ty: &Type,
        is_filled: bool,
        block: Option<usize>,
    ) -> usize {
        let mut object = Object::foreign(name);
        if let Ok(size) = self.layout.size(ty) {
            let most = if is_filled { self.bounds.initialised } else { self.bounds.whole };
            let mut parts = self.layout.parts(ty, most + 1);
            if parts.len() > most {
                parts.truncate(if matches!(ty, Type::Array(..)) {
                    self.bounds.first
                } else {
                    most
                });
            }
            let (cells, storage) = (self.graph.cells(name, parts), Storage::Named);
            object = Object { ty: ty.clone(), storage, size: number(size), cells, block, ..object };
        }
        self.graph.objects.push(object);
        self.graph.objects.len() - 1
    }

    fn automatic(&mut self, name: &str, declared: &Declared, each: &InitDeclarator) -> Lower {
        let initialiser = each.initializer.as_ref();
        let ty = self.completed(&declared.ty, initialiser)?;
        if let Type::Array(element, None) = &ty
            && let Some(DerivedDeclarator::Array(array)) = derivations(&each.declarator.node).last()
            && let ArraySize::VariableExpression(length) = &array.node.size
        {
            let address = self.variable_array(name, element, length)?;
            self.bind(name, Name::Place(Place { ty, address }));
            return Ok(());
        } else if has_variable_size(&ty) {
            return unmodelled("a variable length in an inner dimension or a named type");
        } else if self.layout.size(&ty).is_ok_and(|size| size > MAX_AUTOMATIC_BYTES) {
            return unmodelled("a local variable of over 8 MB");
        }
        let object = self.object(name, &ty, initialiser.is_some(), self.calls.block());
        let place = Place { ty, address: Address::of(object) };
        self.bind(name, Name::Place(place.clone()));
        match initialiser {
            Some(initialiser) => self.initialise(name, &place, initialiser)?,
            None => self.access(Access::Forget(object)),
        }
        self.protect(object, declared.is_const);
        Ok(())
    }

    fn variable_array(
        &mut self,
        name: &str,
        of: &Type,
        length: &Node<Expression>,
    ) -> Lower<Address> {
        let length = self.value(length)?;
        let bytes = self.integer(&length)?.1 * number(self.layout.size(of)?);
        let pointer = self.allocate(name, of.clone(), Storage::Stack, self.calls.block(), bytes);
        Ok(Address::at(pointer))
    }
}
