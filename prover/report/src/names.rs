//! What the user calls places and variables: in a C program, lines and the names in the source.

use crate::remainders::with_remainders;
use crate::story::Span;
use crate::story::wording::{Value, listed, say, whole_state};
use nonterm_format::{BigInt, Bindings, Expression, Memo, Node, Op, Rule, Sort, Term, Variable};
use nonterm_frontend::Input;
use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};

/// A location, and its arguments where they are known.
pub type State<'a> = (usize, &'a [Option<BigInt>]);

/// The names of one problem. Each table is made when it is first needed.
pub struct Names<'a> {
    pub input: &'a Input,
    arguments: Vec<OnceCell<Vec<String>>>,
    locations: OnceCell<HashMap<String, usize>>,
    source_lines: OnceCell<Vec<String>>,
    pointers: OnceCell<HashSet<String>>,
}

impl<'a> Names<'a> {
    pub fn new(input: &'a Input) -> Self {
        let arguments = vec![OnceCell::new(); input.problem.locations.len()];
        let (locations, source_lines, pointers) = Default::default();
        Self { input, arguments, locations, source_lines, pointers }
    }

    /// What the problem calls the arguments of a location.
    pub fn arguments(&self, location: usize) -> &[String] {
        self.arguments[location].get_or_init(|| self.input.problem.argument_names(location))
    }

    pub fn location(&self, name: &str) -> Option<usize> {
        let all = || self.input.problem.locations.iter().map(|l| l.name.clone()).zip(0..).collect();
        self.locations.get_or_init(all).get(name).copied()
    }

    /// A location's name, or its line in a C program.
    pub fn place(&self, location: usize) -> String {
        match &self.input.program {
            Some(program) if location == self.input.problem.entry => {
                format!("the beginning of {}", program.entry())
            }
            Some(program) => format!("line {}", program.location_line(location)),
            None => self.input.problem.locations[location].name.clone(),
        }
    }

    /// Whether a rule of a C program's translation has no code behind it: the first one, and the
    /// loop that takes in the runs that are left out.
    pub fn is_scaffolding(&self, rule: &Rule) -> bool {
        let Input { problem, program, .. } = self.input;
        rule.from == problem.entry || program.as_ref().is_some_and(|map| map.is_left_out(rule.from))
    }

    /// [`Self::place`] for a name from a certificate.
    pub fn place_named(&self, name: &str) -> String {
        self.location(name).map_or(name.to_owned(), |location| self.place(location))
    }

    /// The lines of the user's C file.
    pub fn source_lines(&self) -> &[String] {
        let text = self.input.program.as_ref().map_or("", |program| program.text());
        self.source_lines.get_or_init(|| text.lines().map(str::to_owned).collect())
    }

    /// The code on a line of a C program.
    pub fn code(&self, line: usize) -> Option<String> {
        let code = self.source_lines().get(line.checked_sub(1)?)?;
        Some(code.split_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// `line 7: x++;`
    pub fn line_with_code(&self, line: usize) -> String {
        self.code(line).map_or(format!("line {line}"), |code| format!("line {line}: {code}"))
    }

    /// Whether the translation of C has made up this variable.
    pub fn is_temporary(&self, name: &str) -> bool {
        self.input.program.is_some() && matches!(numbered(name), Some(("tmp", _)))
    }

    /// Names that stand together, as the user would write them. The translation of C numbers the
    /// variables that share a name, and a number is kept only where it tells two of them apart.
    pub fn plain<'n>(&self, names: impl Iterator<Item = &'n str> + Clone) -> Vec<String> {
        if self.input.program.is_none() {
            return names.map(str::to_owned).collect();
        }
        let stem = |name: &'n str| numbered(name).map_or(name, |(stem, _)| stem);
        let mut counts: HashMap<&str, usize> = HashMap::new();
        names.clone().for_each(|name| *counts.entry(stem(name)).or_default() += 1);
        let each = names.map(|name| match numbered(name) {
            Some(("tmp", number)) => format!("(intermediate value {number})"),
            Some((stem, number)) if counts[stem] > 1 => format!("{stem} (no. {number})"),
            _ => stem(name).to_owned(),
        });
        each.collect()
    }

    /// A term, with remainders as `mod`.
    pub fn term(&self, term: &Term, variables: &[Variable]) -> Span {
        if let Node::Number(number) = term.node() {
            return Span::Number(number.clone());
        }
        let names = self.plain(variables.iter().map(|variable| &*variable.name));
        let rename =
            |(name, old): (String, &Variable)| Variable { name: name.into(), sort: old.sort };
        let mut renamed = names.into_iter().zip(variables).map(rename).collect();
        Span::Term(self.with_targets(with_remainders(term), variables, &mut renamed), renamed)
    }

    /// Where a pointer is compared with an address, that becomes a new variable such as `&a[2]`.
    fn with_targets(&self, term: Term, given: &[Variable], shown: &mut Vec<Variable>) -> Term {
        let Some(program) = &self.input.program else { return term };
        let pointers = self.pointers.get_or_init(|| {
            let locations = self.input.problem.locations.iter().enumerate();
            let all = locations.flat_map(|(at, own)| (0..own.arity).map(move |index| (at, index)));
            let pointers = all.filter(|&(at, index)| program.is_pointer(at, index));
            pointers
                .filter_map(|(at, index)| Some(program.argument(at, index)?.to_owned()))
                .collect()
        });
        let is_pointer =
            |own: usize| given.get(own).is_some_and(|own| pointers.contains(&*own.name));
        if !(0..given.len()).any(is_pointer) {
            return term;
        }
        let named = term.fold(&mut Memo::default(), &mut |node, mut parts: Vec<Term>| {
            let Node::Apply(op, _) = node else { return Ok::<_, ()>(Term::new(node.clone())) };
            if let [left, right] = &mut parts[..]
                && matches!(op, Op::Eq | Op::Distinct | Op::Le | Op::Lt | Op::Ge | Op::Gt)
                && let (Node::Variable(own), Node::Number(address)) = (left.node(), right.node())
                && is_pointer(*own)
                && let Some(name) = address.try_into().ok().and_then(|own| program.target(own))
            {
                *right = Term::variable(shown.len());
                shown.push(Variable { name: name.into(), sort: Sort::Int });
            }
            Ok(Term::new(Node::Apply(*op, parts)))
        });
        named.unwrap_or(term)
    }

    pub fn expression(&self, expression: &Expression) -> Span {
        self.term(expression.term(), expression.variables())
    }

    /// A term of a step, where `$1`, `$2`, ... are the current values of `arguments`.
    pub fn at_step(&self, expression: &Expression, arguments: &[String]) -> Span {
        let rename = |variable: &Variable| {
            let number = variable.name.strip_prefix('$').and_then(|n| n.parse::<usize>().ok());
            match number.and_then(|number| arguments.get(number.checked_sub(1)?)) {
                Some(name) => {
                    let name = format!("current {}", self.plain([name.as_str()].into_iter())[0]);
                    Variable { name: name.into(), sort: variable.sort }
                }
                None => variable.clone(),
            }
        };
        self.term(expression.term(), &expression.variables().iter().map(rename).collect::<Vec<_>>())
    }

    /// `a = t, b = u` after `lead`, or nothing. The terms are those of [`Self::at_step`].
    pub fn bindings(&self, lead: &str, bindings: &Bindings, arguments: &[String]) -> Span {
        let names = self.plain(bindings.keys().map(String::as_str));
        let values = bindings.values().map(|value| self.at_step(value, arguments));
        listed(lead, names.into_iter().zip(values).map(|(name, value)| say![name, " = ", value]))
    }

    /// The user's variables in a state, but for those that have the same value in `before`.
    pub fn changes(&self, (location, values): State<'_>, before: Option<State<'_>>) -> Vec<Value> {
        let old: HashMap<&String, &Option<BigInt>> =
            before.iter().flat_map(|&(at, values)| self.arguments(at).iter().zip(values)).collect();
        let names = self.arguments(location);
        let plain = self.plain(names.iter().map(String::as_str));
        let each = names.iter().zip(plain).zip(values);
        each.filter(|((name, _), value)| !self.is_temporary(name) && old.get(name) != Some(value))
            .map(|((_, plain), value)| (plain, value.clone()))
            .collect()
    }

    /// `f with x = 1, y = 2` for the values at which a prefix starts.
    pub fn start(&self, values: &[Expression]) -> Span {
        let entry = self.input.problem.entry;
        let terms = values.iter().map(|value| self.expression(value));
        if values.len() != self.arguments(entry).len() {
            return say![self.place(entry), listed(" with the values ", terms)];
        }
        say![
            self.place(entry),
            whole_state(self.arguments(entry).iter().cloned().zip(terms).collect())
        ]
    }

    /// How a certificate's `vars` at a location differ from the problem's names, if they do.
    pub fn aliases(&self, location: &str, vars: &[String]) -> Option<Span> {
        let pairs = vars.iter().zip(self.arguments(self.location(location)?));
        let different: Vec<Span> = pairs
            .filter(|(var, own)| var != own)
            .map(|(var, own)| format!("{var} for {own}").into())
            .collect();
        let scope =
            ". Guards and updates have the file's names, and all else here the certificate's.";
        (!different.is_empty()).then(|| say![listed("The certificate writes ", different), scope])
    }
}

/// `x.2` as `x` and `2`.
fn numbered(name: &str) -> Option<(&str, &str)> {
    name.rsplit_once('.').filter(|(_, number)| number.parse::<usize>().is_ok())
}
