//! Calls of functions that the file does not define: the verifiers' dialects, the C library, and
//! those of which only a declaration is known.

use super::literals::string_bytes;
use super::syntax::is_listed;
use super::{External, Lower, Lowerer, Place, Value, unmodelled};
use crate::c::expr::{Expr, Relation, Var, number};
use crate::c::graph::{Address, Cause, Object, Origin, base};
use crate::c::range::Range;
use crate::c::types::{Int, Type};
use lang_c::ast::Expression;
use lang_c::span::Node;
use std::collections::{HashMap, HashSet};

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
    htons htonl ntohs ntohl ferror getpid __errno_location";
/// They change nothing. What they return has no model.
const OBSERVING: &str = "clock getpid";
/// Those that a harness has its own text for.
const REPLACED: &str = "scanf fscanf fgets fread fopen fclose read write sqrt";
const MAX_ERRNO: i128 = 133;
const RAND_MAX: i128 = (1 << 31) - 1;

#[derive(Default)]
pub struct State {
    /// The type of the latest `sizeof`, which is the best guess at what is allocated.
    pub measured: Option<Type>,
    /// The latest allocation, while no conversion has given it a type.
    pub untyped: Option<(Expr, usize)>,
    /// The offsets of the calls whose results are only compared with 0.
    pub tested: HashSet<usize>,
    /// The terms of floats that stand for their square roots.
    pub radicands: HashSet<Var>,
    /// The object that a function of another file or of the library points to.
    objects: HashMap<String, usize>,
}

impl Lowerer<'_> {
    pub fn is_standard(&self, name: &str) -> bool {
        self.file.functions.get(name).is_some_and(|function| function.is_system)
            || is_listed(STANDARD, name)
            || is_listed(ENDING, name) && name != "trap"
            || super::strings::has(name)
            || self.mathematical(name).is_some()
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

    /// What a harness must do about a function that the file does not define.
    pub fn external(&self, name: &str) -> Option<External> {
        let is_noreturn = (self.file.functions.get(name))
            .is_some_and(|own| own.declared.attributes.iter().any(|each| each == "noreturn"));
        let float = |bytes| match bytes {
            4 => "float",
            8 => "double",
            _ => "long double",
        };
        Some(match self.result_type(name) {
            Type::Int(int) if is_listed("rand random getchar getc fgetc feof", name) => {
                External::Input(int.spelling())
            }
            _ if is_listed(REPLACED, name) => External::Replaced,
            _ if let Some(bytes) = self.mathematical(name) => External::Idle(float(bytes)),
            _ if self.is_standard(name) => {
                let is_system = self.file.functions.get(name).is_some_and(|own| own.is_system);
                return is_system.then_some(External::Optional);
            }
            _ if is_listed(ASSUMING, name) => External::Assumption,
            _ if is_listed(FAILING, name) || is_noreturn => External::End,
            Type::Int(int) => External::Input(int.spelling()),
            Type::Pointer(_) => External::Pointer,
            Type::Float(bytes) => External::Idle(float(bytes)),
            Type::Void => External::Idle("int"),
            _ => External::End,
        })
    }

    pub fn call_external(&mut self, name: &str, arguments: &[Node<Expression>]) -> Lower<Value> {
        let plain = name.strip_prefix("__builtin_").unwrap_or(name);
        match (plain, arguments) {
            (_, [condition, ..]) if is_listed(ASSUMING, name) => {
                let is_wide = matches!(self.type_of(condition),
                    Ok(Type::Int(int)) if int.bits > 32 && !int.unbounded);
                if is_wide {
                    return unmodelled(format!("an argument of `{name}` that `int` may not hold"));
                }
                let [next, end] = [(); 2].map(|()| self.node());
                self.branch(condition, next, end)?;
                self.effects.ends += 1;
                self.here = next;
            }
            _ if is_listed(FAILING, name) || is_listed(ENDING, plain) && name != "trap" => {
                arguments.iter().try_for_each(|argument| self.effects(argument))?;
                self.end();
            }
            ("unreachable", []) if plain != name => {
                self.leave_out(Cause::Undefined, "`__builtin_unreachable`");
                self.stop();
            }
            _ if self.replaces_allocator() && self.is_standard(name) => {
                return unmodelled(format!("`{name}` beside an allocator of the file's own"));
            }
            _ => {
                let values = self.arguments(arguments)?;
                let start = self.mark();
                let result = self.call_with_values(name, plain, arguments, &values)?;
                self.close_uses(start, self.blocks);
                if let Some(result) = result {
                    return Ok(result);
                }
            }
        }
        let what = format!("the result of `{name}`");
        Ok(match self.result_type(name) {
            Type::Void => Value::blank(Type::Void),
            Type::Int(int) => self.reading(int, int.range(), &what, Origin::Unknown),
            _ => Value::blank(Type::Opaque(what)),
        })
    }

    /// `None` if the result has no model.
    fn call_with_values(
        &mut self,
        name: &str,
        plain: &str,
        arguments: &[Node<Expression>],
        values: &[Value],
    ) -> Lower<Option<Value>> {
        if let Some(result) = self.call_allocator(plain, values)? {
            return Ok(Some(result));
        } else if let Some(result) = self.call_reader(plain, arguments, values)? {
            return Ok(Some(result));
        } else if let Some(bytes) = self.mathematical(plain) {
            return self.call_mathematical(plain, bytes, values).map(Some);
        }
        let is_own = self.calls.is_in_library();
        match (plain, values) {
            ("printf", [_, rest @ ..]) => self.print(&arguments[0], rest)?,
            ("fprintf", [stream, _, rest @ ..]) => {
                self.require_output(stream)?;
                self.print(&arguments[1], rest)?;
            }
            ("snprintf", [target, size, _, rest @ ..]) => {
                self.print(&arguments[2], rest)?;
                self.spoil(target, size, "what `snprintf` writes")?;
            }
            ("puts" | "perror", [text]) => self.require_string(text.clone())?,
            ("fputs", [text, stream]) => {
                self.require_output(stream)?;
                self.require_string(text.clone())?;
            }
            ("fwrite", [from, each, count, stream]) => {
                self.require_output(stream)?;
                let from = self.convert(from, &Type::Void.pointer())?.term;
                let bytes = self.size(each)? * self.size(count)?;
                // All these bytes must exist.
                self.pointer(&Address::at(from).plus(bytes));
            }
            ("putc" | "fputc", [_, stream]) | ("fflush", [stream]) => {
                self.require_output(stream)?
            }
            ("putchar" | "srand" | "srandom" | "sleep" | "usleep", [_]) => {}
            ("time", [nowhere]) if nowhere.term == number(0) => {}
            (_, []) if is_listed(OBSERVING, plain) => {}
            ("__errno_location", []) => return Ok(Some(self.errno())),
            ("apart", [a, b]) if is_own => self.require_apart(&a.term, &b.term, None),
            ("any", [low, high]) if is_own => return Ok(Some(self.any(&low.term, &high.term))),
            ("failure", []) if is_own => self.failure()?,
            ("only", [holds]) if is_own => {
                let what = format!("these arguments of `{}`", self.calls.function_name());
                self.require(
                    vec![holds.term.is(Relation::Gt, number(0))],
                    Cause::Unmodelled,
                    &what,
                );
            }
            ("fitting", [value, Value { ty: Type::Int(int), .. }]) if is_own => {
                return Ok(Some(self.fitted(value.term.clone(), *int)));
            }
            ("expect", [value, _]) if plain != name => {
                return self.convert(value, &Type::Int(self.word(true))).map(Some);
            }
            ("rand" | "random", []) => {
                self.assumptions.insert(format!("`{plain}` returns any value in its range."));
                let int = if plain == "rand" { self.int() } else { self.word(true) };
                return Ok(Some(self.input(int, Range::new(0, RAND_MAX), &format!("{plain}()"))));
            }
            ("read" | "write", _) => {
                let assumption = format!("`{plain}` returns any count, or fails for any reason.");
                self.assumptions.extend(self.is_reached().then_some(assumption));
                return self.call_string_function(plain, values).map(Some);
            }
            _ if self.is_standard(name) => {
                return self.call_string_function(plain, values).map(Some);
            }
            _ => return self.call_declared(name, values),
        }
        Ok(None)
    }

    /// An input between two bounds, for the part of the library that is written in C.
    fn any(&mut self, low: &Expr, high: &Expr) -> Value {
        let int = self.word(true);
        let range = self.range(low).join(self.range(high)).meet(int.range()).unwrap_or(int.range());
        let name = format!("an input of {}", self.calls.function_name());
        let value = self.hidden_input(int, range, &name);
        let guard = vec![
            value.term.is(Relation::Ge, low.clone()),
            value.term.is(Relation::Le, high.clone()),
        ];
        self.step(|edge| edge.when(guard));
        value
    }

    /// `read` or `write` fails. It takes an input only if the program can see the reason.
    fn failure(&mut self) -> Lower {
        if self.uses_errno() {
            let (errno, reason) =
                (self.errno(), self.hidden_input(self.int(), Range::new(1, MAX_ERRNO), "errno"));
            self.store(&self.pointee(errno)?, &reason)?;
        }
        Ok(())
    }

    pub fn uses_errno(&self) -> bool {
        self.file.mentions.called.contains("__errno_location")
    }

    fn errno(&mut self) -> Value {
        self.leave_out(Cause::Unmodelled, "a change to `errno` by the library");
        self.assumptions.insert("Only the program, `read` and `write` change `errno`.".to_owned());
        let (ty, known) = (Type::Int(self.int()), self.library.objects.get("errno").copied());
        let object = known.unwrap_or_else(|| self.object("errno", &ty, false, None));
        self.library.objects.insert("errno".to_owned(), object);
        Value { ty: ty.pointer(), term: number(base(object)) }
    }

    /// The address of an object of this name whose contents have no model.
    pub fn foreign(&mut self, name: &str) -> Expr {
        let objects = &mut self.graph.objects;
        let object = self.library.objects.entry(name.to_owned()).or_insert_with(|| {
            objects.push(Object::foreign(name));
            objects.len() - 1
        });
        number(base(*object))
    }

    /// A constant that holds the address of the foreign object of its name.
    pub fn standard_stream(&mut self, name: &str, ty: Type) -> Lower<Place> {
        let key = format!("&{name}");
        if let Some(object) = self.library.objects.get(&key) {
            return Ok(Place { ty, address: Address::of(*object) });
        }
        let (object, term) = (self.object(name, &ty, true, None), self.foreign(name));
        let place = Place { ty: ty.clone(), address: Address::of(object) };
        self.at_startup(|this| this.fill(&place, &Value { ty, term }))?;
        self.protect(object, true);
        self.library.objects.insert(key, object);
        Ok(place)
    }

    /// Null or `other`, as an input says.
    pub fn null_or(&mut self, other: Expr, ty: Type, name: &str) -> Value {
        let is_set = self.hidden_input(Int::BOOL, Range::new(0, 1), &format!("({name}() != NULL)"));
        let (is_null, result, end) =
            (is_set.term.is(Relation::Le, number(0)), self.holder(&ty), self.node());
        for (guard, value) in [(is_null.negated(), other), (is_null, number(0))] {
            self.add(self.edge(end).when(vec![guard]).setting(result, value));
        }
        self.here = end;
        Value { ty, term: result.into() }
    }

    /// The positions that `nonnull` names are not kept, so it counts for every pointer.
    pub fn require_non_null(&mut self, name: &str, values: &[Value]) {
        let function = self.file.functions.get(name);
        if function.is_some_and(|own| own.declared.attributes.iter().any(|each| each == "nonnull"))
        {
            let pointers = values.iter().filter(|value| matches!(value.ty, Type::Pointer(_)));
            let guard = pointers.map(|value| value.term.is(Relation::Gt, number(0))).collect();
            self.require(guard, Cause::Unmodelled, &format!("a null argument of `{name}`"));
        }
    }

    fn call_declared(&mut self, name: &str, values: &[Value]) -> Lower<Option<Value>> {
        self.require_non_null(name, values);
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
            if self.is_reached() {
                self.assumptions.insert(format!("`{name}` is only declared: it ends the program."));
            }
            self.end();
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
                self.leave_out(
                    Cause::Unmodelled,
                    &format!("what `{name}` writes through its arguments"),
                );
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
            ty @ Type::Pointer(_) => {
                self.leave_out(Cause::Unmodelled, &format!("other pointers from `{name}`"));
                let other = self.foreign(&format!("*{name}()"));
                let result = self.null_or(other, ty, name);
                let is_set =
                    has("returns_nonnull").then(|| result.term.is(Relation::Gt, number(0)));
                self.step(|edge| edge.when(is_set.into_iter().collect()));
                Ok(Some(result))
            }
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

    /// Output changes no variable, but the strings that it prints must be whole.
    fn print(&mut self, format: &Node<Expression>, rest: &[Value]) -> Lower {
        // Compilers turn some calls into these.
        if ["puts", "putchar", "fputs", "fputc", "fwrite"]
            .iter()
            .any(|own| self.definition(own).is_some())
        {
            return unmodelled("`printf` beside an output function of the file's own");
        }
        let Expression::StringLiteral(format) = &format.node else {
            return unmodelled("a format that is not a literal");
        };
        let (format, mut values) = (string_bytes(&format.node)?, rest.iter().cloned());
        let mut bytes = format.into_iter().take_while(|byte| *byte != 0);
        while bytes.any(|byte| byte == b'%') {
            let mut letter = None;
            while letter.is_none_or(|letter| letter == b'*') {
                if letter.is_some()
                    && !matches!(values.next(), Some(Value { ty: Type::Int(_), .. }))
                {
                    return unmodelled("this format, or its arguments");
                }
                letter = bytes.find(|byte| !b"-+ #0123456789.hlzjtL".contains(byte)).or(Some(0));
            }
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
