//! Reading from `stdin`, and from one file.
//!
//! A stream has any contents. Its state holds what has been seen of the text that is still to come.

use super::literals::string_bytes;
use super::{Lower, Lowerer, Value, unmodelled};
use crate::c::expr::{Atom, Expr, Relation, Var, number};
use crate::c::graph::Cause;
use crate::c::range::Range;
use crate::c::types::{Int, Type};
use lang_c::ast::Expression;
use lang_c::span::Node;

pub const STREAMS: &str = "stdin stdout stderr";
const MISFIT: &str = "an argument of `scanf` that does not fit its format";

/// Anything may come next.
const OPEN: i32 = 0;
const ENDED: i32 = 1;
/// `scanf` has read a number, and left the end of its line.
const AT_LINE_END: i32 = 2;
/// `scanf` has met a `?`, which is no number.
const AT_JUNK: i32 = 3;

/// The file is unopened at 0.
const IN_USE: i32 = 1;
const CLOSED: i32 = 2;

#[derive(Default)]
pub struct State {
    /// The states of `stdin` and of the file, and whether that has been opened.
    variables: Option<[Var; 3]>,
}

fn equals(variable: Var, value: i32) -> Atom {
    Expr::from(variable).is(Relation::Eq, number(value))
}

fn literal(text: &Node<Expression>) -> Lower<Vec<u8>> {
    let Expression::StringLiteral(text) = &text.node else {
        return unmodelled("a format or mode that is not a literal");
    };
    Ok(string_bytes(&text.node)?.into_iter().take_while(|byte| *byte != 0).collect())
}

impl Lowerer<'_> {
    fn stream_variables(&mut self) -> [Var; 3] {
        let known = self.streams.variables;
        let all = known.unwrap_or_else(|| {
            ["stdin.state", "FILE.state", "FILE.usage"]
                .map(|name| self.counter(name, Range::new(0, 3)))
        });
        *self.streams.variables.insert(all)
    }

    /// `None` if this is no call of a function that reads, opens or closes a stream.
    pub fn call_reader(
        &mut self,
        name: &str,
        arguments: &[Node<Expression>],
        values: &[Value],
    ) -> Lower<Option<Value>> {
        Ok(Some(match (name, values) {
            ("getchar", []) => self.read(None, |this, state| Ok(this.character(name, state)))?,
            ("getc" | "fgetc", [stream]) => {
                self.read(Some(stream), |this, state| Ok(this.character(name, state)))?
            }
            ("feof", [stream]) => {
                let result = self.read(Some(stream), |this, state| Ok(this.has_ended(state)))?;
                self.require_plain(name, &result);
                result
            }
            ("scanf", [_, targets @ ..]) => {
                self.read(None, |this, state| this.scan(state, &literal(&arguments[0])?, targets))?
            }
            ("fscanf", [stream, _, targets @ ..]) => self.read(Some(stream), |this, state| {
                this.scan(state, &literal(&arguments[1])?, targets)
            })?,
            ("fopen", [path, _]) if literal(&arguments[1])?.starts_with(b"r") => self.open(path)?,
            ("fclose", [stream]) => {
                let guard = self.is_the_file(stream)?;
                self.require(guard, Cause::Unmodelled, "another stream that is closed");
                self.leave_out(Cause::Unmodelled, "a failure of `fclose`");
                let [.., usage] = self.stream_variables();
                self.assign(usage, number(CLOSED));
                Value::int(self.int(), number(0))
            }
            _ => return Ok(None),
        }))
    }

    /// Follows only the runs in which `stream` is `stdout` or `stderr`.
    pub fn require_output(&mut self, stream: &Value) -> Lower {
        let (stream, end) = (self.convert(stream, &Type::Void.pointer())?.term, self.node());
        for name in ["stdout", "stderr"] {
            let (address, other) = (self.foreign(name), self.node());
            self.case(stream.is(Relation::Eq, address), end, other);
        }
        self.leave_out(Cause::Unmodelled, "output to a file");
        self.here = end;
        Ok(())
    }

    /// Goes to `yes` if the atom holds, and continues at `no`.
    fn case(&mut self, atom: Atom, yes: usize, no: usize) {
        self.add(self.edge(no).when(vec![atom.negated()]));
        self.add(self.edge(yes).when(vec![atom]));
        self.here = no;
    }

    pub fn has_streams(&self) -> bool {
        self.streams.variables.is_some()
    }

    /// The one file, open and unread.
    pub fn opened_file(&mut self) -> Expr {
        let [.., usage] = self.stream_variables();
        self.require(vec![equals(usage, 0)], Cause::Unmodelled, "a second file");
        self.assign(usage, number(IN_USE));
        self.foreign("FILE")
    }

    fn open(&mut self, path: &Value) -> Lower<Value> {
        self.require_string(path.clone())?;
        let file = self.foreign("FILE");
        let result = self.null_or(file, Type::Void.pointer(), "fopen");
        let [end, found] = [(); 2].map(|()| self.node());
        self.case(result.term.is(Relation::Le, number(0)), end, found);
        self.opened_file();
        self.jump(end, end);
        Ok(result)
    }

    fn is_the_file(&mut self, stream: &Value) -> Lower<Vec<Atom>> {
        let ([.., usage], file) = (self.stream_variables(), self.foreign("FILE"));
        let stream = self.convert(stream, &Type::Void.pointer())?.term;
        Ok(vec![stream.is(Relation::Eq, file), equals(usage, IN_USE)])
    }

    /// Lowers `action` with the state of the stream, which is `stdin` if none is given.
    fn read(
        &mut self,
        stream: Option<&Value>,
        action: impl Fn(&mut Self, Var) -> Lower<Value>,
    ) -> Lower<Value> {
        // What one operand reads is lost to another, so their order matters.
        self.effects.ends += 1;
        self.effects.loops += 1;
        if self.is_reached() {
            self.assumptions
                .insert("Reading a stream fails only at its end, and then for good.".to_owned());
        }
        let [standard, file, _] = self.stream_variables();
        let Some(stream) = stream else { return action(self, standard) };
        let [is_standard, other, end] = [(); 3].map(|()| self.node());
        let (guard, address) = (self.is_the_file(stream)?, self.foreign("stdin"));
        self.case(stream.term.is(Relation::Eq, address), is_standard, other);
        self.require(guard, Cause::Unmodelled, "input from another stream");
        let result = self.temporary(self.int().range());
        for (start, state) in [(self.here, file), (is_standard, standard)] {
            self.here = start;
            let value = action(self, state)?;
            self.add(self.edge(end).setting(result, value.term));
        }
        self.here = end;
        Ok(Value::int(self.int(), result.into()))
    }

    /// Takes the step for each case whose state is the stream's and whose bounds `value` is in.
    fn advance(&mut self, state: Var, value: &Expr, cases: &[(i32, i32, i32, i32)]) {
        let next = self.node();
        for &(before, low, high, after) in cases {
            let guard = [vec![equals(state, before)], value.within(low, high)].concat();
            self.add(self.edge(next).when(guard).setting(state, number(after)));
        }
        self.here = next;
    }

    fn character(&mut self, function: &str, state: Var) -> Value {
        let read = self.input(self.int(), Range::new(-1, 255), &format!("{function}()"));
        self.take(state, &read.term);
        let Expr::Var(own) = read.term else { return read };
        // The character stays apart from where it goes for a step, which answers may speak of.
        self.graph.variables[own.0].name = Some(function.to_owned());
        read
    }

    /// Follows only the runs in which the stream gives this character next, or -1 for its end.
    fn take(&mut self, state: Var, character: &Expr) {
        let (line_end, junk) = (b'\n'.into(), b'?'.into());
        let mut cases = vec![(OPEN, 0, 255, OPEN), (OPEN, -1, -1, ENDED), (ENDED, -1, -1, ENDED)];
        if ["scanf", "fscanf"].iter().any(|name| self.file.mentions.called.contains(name)) {
            cases.extend([(AT_LINE_END, line_end, line_end, OPEN), (AT_JUNK, junk, junk, OPEN)]);
        }
        self.advance(state, character, &cases);
    }

    /// It is an input that has only one value, so that a harness need keep no state.
    fn has_ended(&mut self, state: Var) -> Value {
        let result = self.input(self.int(), Range::new(0, 1), "feof()");
        let cases = [OPEN, ENDED, AT_LINE_END, AT_JUNK]
            .map(|own| (own, i32::from(own == ENDED), i32::from(own == ENDED), own));
        self.advance(state, &result.term, &cases);
        result
    }

    /// The types that a format of only integer conversions stores.
    fn conversions(&self, format: &[u8]) -> Option<Vec<Int>> {
        let format = std::str::from_utf8(format).ok()?.trim_start().strip_prefix('%')?;
        let (model, count) = (self.layout.model, format.split('%').count());
        let conversion = |(index, text): (usize, &str)| {
            let is_separator = |c: char| index + 1 < count && [' ', '\t', '\n', ','].contains(&c);
            let word = text.trim_end_matches(is_separator);
            let (length, letter) = word.split_at_checked(word.len().checked_sub(1)?)?;
            let lengths = [("hh", 1), ("h", 2), ("", 4), ("l", model.word()), ("ll", 8)];
            let known =
                lengths.into_iter().chain([("z", model.word())]).find(|own| own.0 == length);
            "diuxo".contains(letter).then_some(model.integer(known?.1, "di".contains(letter)))
        };
        format.split('%').enumerate().map(conversion).collect()
    }

    fn scan_character(&mut self, state: Var, target: &Value) -> Lower<Value> {
        let place = self.pointee(target.clone())?;
        if !matches!(place.ty, Type::Int(int) if int.bits == 8) {
            return unmodelled(MISFIT);
        }
        let read = self.hidden_input(self.int(), Range::new(-1, 255), "scanf()");
        self.take(state, &read.term);
        let (result, [end, found]) =
            (self.temporary(Range::new(-1, 1)), [(); 2].map(|()| self.node()));
        self.assign(result, number(-1));
        self.case(read.term.is(Relation::Lt, number(0)), end, found);
        let value = self.convert(&read, &place.ty)?;
        self.store(&place, &value)?;
        self.assign(result, number(1));
        self.jump(end, end);
        Ok(Value::int(self.int(), result.into()))
    }

    /// Each conversion finds a number, or the end of the stream, or junk that it leaves there.
    fn scan(&mut self, state: Var, format: &[u8], targets: &[Value]) -> Lower<Value> {
        if let (b"%c", [target]) = (format, targets) {
            return self.scan_character(state, target);
        }
        let Some(all) = self.conversions(format).filter(|all| all.len() == targets.len()) else {
            return unmodelled("a format of `scanf` other than integers or one `%c`");
        };
        self.leave_out(Cause::Unmodelled, "other text for `scanf`");
        let (result, end) = (self.temporary(self.int().range()), self.node());
        for (done, (int, target)) in all.iter().zip(targets).enumerate() {
            let found = self.hidden_input(self.int(), Range::new(-1, 1), "scanf()").term;
            let mut cases = vec![(ENDED, -1, -1, ENDED), (AT_JUNK, 0, 0, AT_JUNK)];
            for before in [OPEN, AT_LINE_END] {
                let outcomes = [(1, AT_LINE_END), (0, AT_JUNK), (-1, ENDED)];
                cases.extend(outcomes.map(|(found, after)| (before, found, found, after)));
            }
            self.advance(state, &found, &cases);
            let failed = if done == 0 { found.clone() } else { number(done) };
            let fails = found.is(Relation::Le, number(0));
            self.add(self.edge(end).when(vec![fails.clone()]).setting(result, failed));
            self.step(|edge| edge.when(vec![fails.negated()]));
            let place = self.pointee(target.clone())?;
            if !matches!(place.ty, Type::Int(own) if own.bits == int.bits) {
                return unmodelled(MISFIT);
            }
            let name = place.address.fixed().and_then(|(object, offset)| {
                let cell = self.graph.objects.get(object)?.cell(offset, place.ty.scalar()?)?;
                self.graph.variables[cell.0].name.clone()
            });
            let value = self.hidden_input(*int, int.range(), name.as_deref().unwrap_or("a number"));
            let value = self.convert(&value, &place.ty)?;
            self.store(&place, &value)?;
        }
        self.assign(result, number(all.len()));
        self.jump(end, end);
        Ok(Value::int(self.int(), result.into()))
    }
}
