//! Functions of the file whose bodies a compiler need not run, even without optimisation: those that
//! it knows by their names, and those that are declared to have no effects.

use super::declarators::storage_class;
use super::syntax::is_listed;
use super::{Lower, Lowerer, Value, unmodelled};
use crate::c::expr::Relation;
use crate::c::graph::Cause;
use crate::c::types::Type;
use lang_c::ast::{
    DeclarationSpecifier, FunctionDefinition, FunctionSpecifier, StorageClassSpecifier,
};

/// They are worked out in place. `strings.c` has them, so the two results can be compared.
const COMPARED: &str = "abs labs llabs isdigit";
const FOLDED: &str =
    "imaxabs isascii toascii ffs ffsl ffsll ffsimax isnan isinf signbit finite alloca";
/// A call may be worked out, or turned into another. Each takes a pointer first.
const REWRITTEN: &str = "strlen strnlen strcmp strncmp strcasecmp strncasecmp strcpy strncpy stpcpy \
    stpncpy strcat strncat strchr strrchr index rindex strstr strspn strcspn strpbrk memchr memcmp \
    bcmp memcpy mempcpy memmove memset bzero bcopy printf vprintf fprintf vfprintf fputs sprintf \
    snprintf";
/// No code is made for what follows a call.
const ENDING: &str = "exit _exit _Exit abort";
/// Compiled code calls them to copy and to initialise.
const COPYING: [&str; 3] = ["memcpy", "memmove", "memset"];
/// The library calls them.
const ALLOCATING: [&str; 4] = ["malloc", "calloc", "realloc", "free"];

pub fn is_inline(function: &FunctionDefinition) -> bool {
    function.specifiers.iter().any(|word| {
        matches!(&word.node, DeclarationSpecifier::Function(own) if own.node == FunctionSpecifier::Inline)
    })
}

impl<'a> Lowerer<'a> {
    /// The definition, if the user wrote it and other files can see it.
    fn exported(&self, name: &str) -> Option<&'a FunctionDefinition> {
        self.definition(name).filter(|function| {
            storage_class(&function.specifiers) != Some(&StorageClassSpecifier::Static)
                && !self.code.is_system(function.declarator.span.start)
        })
    }

    pub fn replaces_ending(&self, name: &str) -> bool {
        is_listed(ENDING, name) && self.exported(name).is_some()
    }

    pub fn replaces_allocator(&self) -> bool {
        ALLOCATING.iter().any(|name| self.exported(name).is_some())
    }

    /// Keeps a `YES` from resting on the calls that stand in the text alone.
    pub fn leave_out_hidden_calls(&mut self) {
        if let Some(name) = COPYING.iter().find(|name| self.exported(name).is_some()) {
            self.leave_out(Cause::Unmodelled, &format!("calls of `{name}` that a compiler adds"));
        }
    }

    fn may_be_replaced(
        &self,
        name: &str,
        function: &FunctionDefinition,
        arguments: &[Value],
    ) -> bool {
        let takes_pointer = matches!(arguments, [Value { ty: Type::Pointer(_), .. }, ..]);
        let gives_float = matches!(&self.file.functions[name].declared.ty,
            Type::Function(result) if matches!(**result, Type::Float(_)));
        is_listed(FOLDED, name)
            || name.starts_with("__builtin_")
            || is_listed(REWRITTEN, name) && takes_pointer
            || self.mathematical(name).is_some() && gives_float
            // The linker finds the library's definition in place of an inline one.
            || is_inline(function) && self.is_standard(name)
    }

    /// Follows a call only where it does not matter whether the body runs.
    pub fn call_own(&mut self, name: &str, arguments: &[Value]) -> Lower<Value> {
        let attributes = &self.file.functions[name].declared.attributes;
        let is_pure = attributes.iter().any(|each| each == "const" || each == "pure");
        self.require_non_null(name, arguments);
        match (self.exported(name), arguments) {
            (Some(_), [argument @ Value { ty: Type::Int(_), .. }]) if is_listed(COMPARED, name) => {
                let argument = [self.saved(argument.clone())];
                let own = self.call_without_effects(name, &argument)?;
                let built_in = self.call_string_function(name, &argument)?;
                let is_same = self.integer(&own)?.1.is(Relation::Eq, built_in.term);
                let what = format!("a result of the file's own `{name}` that is not the library's");
                self.require(vec![is_same], Cause::Unmodelled, &what);
                Ok(own)
            }
            (Some(function), _) if self.may_be_replaced(name, function, arguments) => {
                unmodelled(format!("the file's own `{name}`, which a compiler may replace"))
            }
            _ if is_pure => self.call_without_effects(name, arguments),
            _ => self.call_defined(name, arguments),
        }
    }

    /// The call is lowered apart, and joined to the run only if it is seen to have none.
    fn call_without_effects(&mut self, name: &str, arguments: &[Value]) -> Lower<Value> {
        let (from, start) = (self.here, self.node());
        if self.is_reached() {
            self.reached.insert(start);
        }
        self.here = start;
        let before = self.mark();
        let result = self.call_defined(name, arguments)?;
        if self.has_effects_since(before) {
            return unmodelled(format!(
                "a loop or an effect in `{name}`, which a compiler may skip"
            ));
        }
        let end = std::mem::replace(&mut self.here, from);
        self.jump(start, end);
        Ok(result)
    }
}
