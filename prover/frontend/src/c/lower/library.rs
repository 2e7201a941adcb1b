//! Calls of functions that the file does not define: the verifiers' dialects, the C library, and
//! those of which only a declaration is known.

use super::literals::string_bytes;
use super::syntax::{identifier, is_listed};
use super::{External, Lower, Lowerer, Value, unmodelled};
use crate::c::expr::{Expr, Relation, Var, number};
use crate::c::graph::{Access, Storage};
use crate::c::range::Range;
use crate::c::types::{Int, Type};
use lang_c::ast::Expression;
use lang_c::span::Node;

const ENDING: &str = "abort exit _exit _Exit __assert_fail __assert_rtn __assert trap";
const FAILING: &str = "__VERIFIER_error reach_error";
const ASSUMING: &str = "__VERIFIER_assume __CPROVER_assume assume assert __VERIFIER_assert \
    __CPROVER_assert assume_abort_if_not";
/// Functions of the C library and POSIX, besides those above and in `strings.c`. They have a
/// meaning even if no header declares them, so they cannot return just any value.
const STANDARD: &str = "printf fprintf puts fputs putchar putc fputc fflush perror srand rand \
    random srandom getchar getc fgetc malloc calloc realloc alloca free memset memcpy memmove \
    scanf fscanf sscanf sprintf snprintf vprintf vfprintf gets fgets fread fwrite fopen fclose \
    feof ungetc read write open close atoi atol atoll atof strtol strtoul strtod strdup strstr \
    strtok strspn strcspn strncat qsort bsearch div ldiv atexit signal raise kill alarm pause fork \
    setjmp _setjmp longjmp time clock sleep usleep getenv system sqrt pow exp log log2 log10 sin \
    cos tan fabs floor ceil round fmod ffs iscntrl isgraph isblank bzero bcopy syscall dprintf \
    err errx verr verrx quick_exit execl execlp execv execve execvp sigaction siglongjmp setitimer \
    htons htonl ntohs ntohl";
const RAND_MAX: i128 = (1 << 31) - 1;

#[derive(Default)]
pub struct State {
    /// The type of the latest `sizeof`, which is the best guess at what is allocated.
    pub measured: Option<Type>,
    /// The latest allocation, while no conversion has given it a type.
    untyped: Option<(Expr, usize)>,
    /// Whether `getchar` has met the end of the input.
    at_end: Option<Var>,
    /// The offsets of the calls whose results are only compared with 0.
    pub tested: std::collections::HashSet<usize>,
}

impl Lowerer<'_> {
    fn is_standard(&self, name: &str) -> bool {
        self.file.functions.get(name).is_some_and(|function| function.is_system)
            || is_listed(STANDARD, name)
            || is_listed(ENDING, name) && name != "trap"
            || super::strings::has(name)
            || ["__builtin_", "__sync_", "__atomic_", "pthread_", "thrd_"]
                .iter()
                .any(|p| name.starts_with(p))
    }

    /// What the function returns. One without a declaration returns `int`.
    fn result_type(&self, name: &str) -> Type {
        match self.file.functions.get(name).map(|function| &function.declared.ty) {
            Some(Type::Function(result)) => (**result).clone(),
            Some(other) => other.clone(),
            None => Type::Int(self.int()),
        }
    }

    /// What a harness must define for a function that the file does not. `None` if the C library
    /// has it.
    pub fn external(&self, name: &str) -> Option<External> {
        let is_noreturn = (self.file.functions.get(name))
            .is_some_and(|own| own.declared.attributes.iter().any(|each| each == "noreturn"));
        Some(match self.result_type(name) {
            Type::Int(int) if is_listed("rand random getchar getc fgetc", name) => {
                External::Input(int.spelling())
            }
            _ if self.is_standard(name) => return None,
            _ if is_listed(ASSUMING, name) => External::Assumption,
            _ if is_listed(FAILING, name) || is_noreturn => External::End,
            Type::Int(int) => External::Input(int.spelling()),
            Type::Float(bytes) => External::Idle(if bytes == 4 { "float" } else { "double" }),
            Type::Void => External::Idle("int"),
            _ => External::End,
        })
    }

    pub fn call_external(&mut self, name: &str, arguments: &[Node<Expression>]) -> Lower<Value> {
        let nothing = Value::blank(Type::Opaque(format!("the result of `{name}`")));
        let plain = name.strip_prefix("__builtin_").unwrap_or(name);
        let is_stream = |of: &Node<Expression>, streams| {
            identifier(of).is_some_and(|stream| is_listed(streams, stream))
        };
        let is_output = |stream| is_stream(stream, "stdout stderr");
        match (plain, arguments) {
            (_, [condition, ..]) if is_listed(ASSUMING, name) => {
                let is_wide = matches!(self.type_of(condition),
                    Ok(Type::Int(int)) if int.bits > 32 && !int.unbounded);
                if is_wide {
                    return unmodelled(format!("an argument of `{name}` that `int` may not hold"));
                }
                let [next, end] = [(); 2].map(|()| self.node());
                self.branch(condition, next, end)?;
                self.here = next;
            }
            _ if is_listed(FAILING, name) || is_listed(ENDING, plain) && name != "trap" => {
                arguments.iter().try_for_each(|argument| self.effects(argument))?;
                self.stop();
            }
            ("unreachable", []) if plain != name => {
                self.leave_out(true, "`__builtin_unreachable`");
                self.stop();
            }
            ("printf", [format, rest @ ..]) => self.print(format, rest)?,
            ("fprintf", [stream, format, rest @ ..]) if is_output(stream) => {
                self.print(format, rest)?
            }
            ("puts" | "perror", [text]) => self.print_string(text)?,
            ("fputs", [text, stream]) if is_output(stream) => self.print_string(text)?,
            ("putchar" | "srand" | "srandom" | "sleep" | "usleep", [any]) => self.effects(any)?,
            ("putc" | "fputc", [any, stream]) if is_output(stream) => self.effects(any)?,
            ("fflush", [stream]) if is_output(stream) => {}
            ("getchar", []) => return Ok(self.character(name)),
            ("getc" | "fgetc", [stream]) if is_stream(stream, "stdin") => {
                return Ok(self.character(name));
            }
            _ => {
                let values = self.arguments(arguments)?;
                return Ok(self.call_with_values(name, plain, &values)?.unwrap_or(nothing));
            }
        }
        Ok(if self.result_type(name) == Type::Void { Value::blank(Type::Void) } else { nothing })
    }

    fn call_with_values(
        &mut self,
        name: &str,
        plain: &str,
        values: &[Value],
    ) -> Lower<Option<Value>> {
        let size = |this: &mut Self, of: &Value| this.convert(of, &Type::Int(this.word(false)));
        let (bytes, storage) = match (plain, values) {
            ("malloc", [bytes]) => (size(self, bytes)?.term, Storage::Heap { is_zeroed: false }),
            ("calloc", [count, each]) => (
                size(self, count)?.term * size(self, each)?.term,
                Storage::Heap { is_zeroed: true },
            ),
            ("alloca", [bytes]) => (size(self, bytes)?.term, Storage::Stack),
            ("free", [pointer]) => {
                let pointer = self.convert(pointer, &Type::Void.pointer())?;
                self.record_use(None, true);
                self.access(Access::Free(pointer.term));
                return Ok(Some(Value::blank(Type::Void)));
            }
            ("apart", [a, b]) if self.calls.is_in_library() => {
                self.require_apart(&a.term, &b.term);
                return Ok(None);
            }
            ("expect", [value, _]) if plain != name => {
                return self.convert(value, &Type::Int(self.word(true))).map(Some);
            }
            ("rand" | "random", []) => {
                self.assumptions.insert(format!("`{plain}` returns any value in its range."));
                let int = if plain == "rand" { self.int() } else { self.word(true) };
                return Ok(Some(self.input(int, Range::new(0, RAND_MAX), &format!("{plain}()"))));
            }
            _ if self.is_standard(name) => {
                return self.call_string_function(plain, values).map(Some);
            }
            _ => return self.call_declared(name, values),
        };
        self.assumptions.insert("Allocation never fails.".to_owned());
        let block = self.calls.outermost_block().filter(|_| storage == Storage::Stack);
        let element = self.library.measured.clone().unwrap_or(Type::Int(Int::CHAR));
        let term =
            self.allocate(&format!("{plain}{}", self.at.line), element, storage, block, bytes);
        self.library.untyped = Some((term.clone(), self.graph.objects.len() - 1));
        Ok(Some(Value { ty: Type::Void.pointer(), term }))
    }

    /// The first pointer type that an allocation is converted to tells its elements. A wrong
    /// guess only leaves runs out.
    pub fn type_allocation(&mut self, pointer: &Expr, element: &Type) {
        let untyped = &mut self.library.untyped;
        if let Some((_, object)) =
            untyped.take_if(|(own, _)| own == pointer && *element != Type::Void)
        {
            self.graph.objects[object].ty = element.clone();
        }
    }

    fn call_declared(&mut self, name: &str, values: &[Value]) -> Lower<Option<Value>> {
        let declared = self.file.functions.get(name).map(|function| function.declared.clone());
        if let Some(what) = declared.as_ref().and_then(|declared| declared.unknown_attribute()) {
            return unmodelled(what);
        }
        if declared.is_none() && self.code.skips_headers && !name.contains("nondet_") {
            return self
                .refuse(format!("`{name}` is not declared, and headers need `cc` on the PATH"));
        }
        let has =
            |word: &str| declared.iter().flat_map(|own| &own.attributes).any(|each| each == word);
        let suffix = name.strip_prefix("__VERIFIER_nondet_").or(name.strip_prefix("nondet_"));
        if has("noreturn") {
            self.stop();
            return Ok(Some(Value::blank(self.result_type(name))));
        } else if has("const") || has("pure") || suffix.is_none() && name.starts_with("__VERIFIER_")
        {
            return unmodelled(format!("what `{name}` does"));
        } else if suffix.is_none() && self.is_reached() {
            let assumption =
                format!("`{name}` is only declared: it returns any value, and changes nothing.");
            self.assumptions.insert(assumption);
            if values
                .iter()
                .any(|value| value.ty.scalar().is_none() || matches!(value.ty, Type::Pointer(_)))
            {
                self.leave_out(false, &format!("what `{name}` writes through its arguments"));
            }
        }
        match self.result_type(name) {
            Type::Int(int) => {
                let named = suffix.and_then(|suffix| self.named_type(suffix)).map(Int::range);
                let range =
                    named.filter(|range| int.range().contains(*range)).unwrap_or(int.range());
                Ok(Some(self.input(int, range, &format!("{name}()"))))
            }
            ty @ (Type::Void | Type::Float(_)) => Ok(Some(Value::blank(ty))),
            _ => unmodelled(format!("the result of `{name}`")),
        }
    }

    /// The type in the name of a `nondet` function, which may be narrower than the declared one.
    fn named_type(&self, suffix: &str) -> Option<Int> {
        let (bytes, signed) = match suffix {
            "bool" | "_Bool" => return Some(Int::BOOL),
            "char" => (1, true),
            "uchar" | "unsigned_char" | "u8" => (1, false),
            "short" => (2, true),
            "ushort" | "u16" => (2, false),
            "int" => (4, true),
            "uint" | "unsigned" | "unsigned_int" | "u32" => (4, false),
            _ => return None,
        };
        Some(self.layout.model.integer(bytes, signed))
    }

    /// Once the input has ended, it stays so.
    fn character(&mut self, function: &str) -> Value {
        let at_end = self.library.at_end.unwrap_or_else(|| self.temporary(Range::new(0, 1)));
        self.library.at_end = Some(at_end);
        let read = self.input(self.int(), Range::new(-1, 255), &format!("{function}()"));
        let (next, is_end) = (self.node(), read.term.is(Relation::Lt, number(0)));
        let is_open = Expr::from(at_end).is(Relation::Le, number(0));
        self.add(self.edge(next).when(vec![is_end.negated(), is_open]));
        self.add(self.edge(next).when(vec![is_end]).setting(at_end, number(1)));
        self.here = next;
        read
    }

    fn print_string(&mut self, text: &Node<Expression>) -> Lower {
        let text = self.value(text)?;
        self.require_string(text)
    }

    /// Output changes no variable, but the strings that it prints must be whole.
    fn print(&mut self, format: &Node<Expression>, rest: &[Node<Expression>]) -> Lower {
        let Expression::StringLiteral(format) = &format.node else {
            return unmodelled("a format that is not a literal");
        };
        let (format, mut values) = (string_bytes(&format.node)?, self.arguments(rest)?.into_iter());
        let mut bytes = format.into_iter().take_while(|byte| *byte != 0);
        while bytes.any(|byte| byte == b'%') {
            let letter = bytes.find(|byte| !b"-+ #0123456789.hlzjt".contains(byte));
            if letter == Some(b'%') {
                continue;
            }
            match (letter.map(char::from), values.next()) {
                (Some('s'), Some(text @ Value { ty: Type::Pointer(_), .. })) => {
                    self.require_string(text)?
                }
                (Some('p'), Some(Value { ty: Type::Pointer(_), .. }))
                | (
                    Some('d' | 'i' | 'u' | 'x' | 'X' | 'o' | 'c'),
                    Some(Value { ty: Type::Int(_), .. }),
                )
                | (Some('f' | 'g' | 'e'), Some(Value { ty: Type::Float(_), .. })) => {}
                _ => return unmodelled("this format, or its arguments"),
            }
        }
        Ok(())
    }
}
