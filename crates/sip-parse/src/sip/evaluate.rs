//! Expands an expression's syntax tree into the builder's graph.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use sip_model::{Builder, Expr};

use super::ast::{Call, Definition, Kind, Loop, Node};
use crate::builtin::{self, Unary};
use crate::cursor::decimal_comma_fault;
use crate::error::{Fault, Result, Span};
use crate::lexer::{Symbol, Symbols};
use crate::limits::{Meter, Work, check_builder, with_stack};
use crate::scope::Scope;

#[derive(Clone)]
pub(super) enum Meaning<'a> {
    Scalar(Expr<'a>),
    /// The first subscript, and the entries.
    Array(i64, Rc<[Expr<'a>]>),
    /// With the least work that a call takes.
    Function(&'a Definition, Work),
}

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Unary(Unary),
    Hypot,
    /// How to combine two terms, and the value of none.
    Fold(for<'b> fn(Expr<'b>, Expr<'b>) -> Expr<'b>, Option<i32>),
}

fn builtin(name: &str) -> Option<Builtin> {
    let others = [
        ("hypot", Builtin::Hypot),
        ("sum", Builtin::Fold(|a, b| a + b, Some(0))),
        ("prod", Builtin::Fold(|a, b| a * b, Some(1))),
        ("min", Builtin::Fold(|a, b| a.min(b), None)),
        ("max", Builtin::Fold(|a, b| a.max(b), None)),
    ];
    let other =
        || others.into_iter().find(|(known, _)| name.eq_ignore_ascii_case(known)).map(|(_, other)| other);
    builtin::unary(name).map(Builtin::Unary).or_else(other)
}

pub(super) struct Evaluator<'a> {
    pub(super) builder: &'a Builder,
    pub(super) symbols: &'a Symbols<'a>,
    pub(super) scope: Scope<Meaning<'a>>,
    pub(super) meter: Meter,
    /// Every name that some `for all` declares.
    pub(super) index_names: FxHashSet<Symbol>,
    /// The built-in names that some function's body relies on, which no later line may take over.
    pub(super) builtins_in_use: FxHashSet<Symbol>,
    /// The names of built-in functions that the file has taken for itself.
    pub(super) own_names: FxHashSet<Symbol>,
    /// The function whose body is being checked.
    pub(super) defining: Option<Symbol>,
    /// The value of each number, once it has been read.
    numbers: Vec<Option<Expr<'a>>>,
    /// How many ranges have depended on a counter or an argument.
    varying_ranges: u64,
    pub(super) depth: usize,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(builder: &'a Builder, symbols: &'a Symbols<'a>, meter: Meter) -> Self {
        let (scope, numbers) = (Scope::new(symbols.len()), vec![None; symbols.len()]);
        Self {
            builder,
            symbols,
            scope,
            meter,
            index_names: FxHashSet::default(),
            builtins_in_use: FxHashSet::default(),
            own_names: FxHashSet::default(),
            defining: None,
            numbers,
            varying_ranges: 0,
            depth: 0,
        }
    }

    pub(super) fn builtin(&self, symbol: Symbol) -> Option<Builtin> {
        builtin(self.symbols.get(symbol)).filter(|_| !self.own_names.contains(&symbol))
    }

    pub(super) fn evaluate(&mut self, node: &Node) -> Result<Expr<'a>> {
        self.meter.step(1, node.span)?;
        self.depth += 1;
        let value = with_stack(self.depth, || self.expand(node))?;
        self.depth -= 1;
        check_builder(self.builder, node.span)?;
        Ok(value)
    }

    fn expand(&mut self, node: &Node) -> Result<Expr<'a>> {
        let span = node.span;
        match &node.kind {
            Kind::Number(symbol) => Ok(*self.numbers[*symbol as usize]
                .get_or_insert_with(|| self.builder.decimal(self.symbols.get(*symbol)))),
            Kind::Name(symbol) => self.scalar(*symbol, span),
            Kind::Entry(symbol, subscript) => self.entry(*symbol, subscript, span),
            Kind::Negate(operand) => self.meter.spend(1, span).and_then(|()| Ok(-self.evaluate(operand)?)),
            Kind::Power(pair) => {
                self.meter.spend(1, span)?;
                Ok(self.evaluate(&pair[0])?.pow(self.evaluate(&pair[1])?))
            }
            Kind::Chain(links) => {
                self.meter.spend(links.len() as u64 - 1, span)?;
                links[1..].iter().try_fold(self.evaluate(&links[0].1)?, |value, (mark, operand)| {
                    let other = self.evaluate(operand)?;
                    let value = match mark {
                        b'+' => value + other,
                        b'-' => value - other,
                        b'*' => value * other,
                        _ => value / other,
                    };
                    check_builder(self.builder, operand.span).map(|()| value)
                })
            }
            Kind::Call(call) => self.call(call, span),
        }
    }

    fn scalar(&self, symbol: Symbol, span: Span) -> Result<Expr<'a>> {
        let name = self.symbols.get(symbol);
        match self.scope.get(symbol) {
            Some(Meaning::Scalar(value)) => Ok(*value),
            Some(Meaning::Array(first, _)) => Err(Fault::at(span, format!("`{name}` needs a subscript"))
                .help(format!("write an entry, such as `{name}[{first}]`"))),
            None if name.eq_ignore_ascii_case("pi") => Ok(self.builder.pi()),
            None if builtin(name).is_none() => Err(self.unknown(symbol, span)),
            _ => Err(Fault::at(span, format!("`{name}` is a function"))
                .help(format!("give it arguments: `{name}(...)`"))),
        }
    }

    fn entry(&mut self, symbol: Symbol, subscript: &Node, span: Span) -> Result<Expr<'a>> {
        let (position, name) = (self.integer(subscript, "a subscript")?, self.symbols.get(symbol));
        match self.scope.get(symbol) {
            Some(Meaning::Array(first, entries)) => {
                let offset = position.checked_sub(*first).and_then(|offset| usize::try_from(offset).ok());
                offset.and_then(|offset| entries.get(offset).copied()).ok_or_else(|| {
                    let last = i128::from(*first) + entries.len() as i128 - 1;
                    Fault::at(subscript.span, format!("the subscript {position} is out of range"))
                        .help(format!("`{name}` has the subscripts {first}..{last}"))
                })
            }
            Some(_) => Err(Fault::at(span, format!("`{name}` has no entries")).help("remove the subscript")),
            None => Err(self.unknown(symbol, span)),
        }
    }

    pub(super) fn integer(&mut self, node: &Node, what: &str) -> Result<i64> {
        let fault = || {
            Fault::at(node.span, format!("{what} must be a constant integer"))
                .help("use numbers, parameters and counters, with a whole value within the limit of 10^18")
        };
        self.evaluate(node)?.as_integer().ok_or_else(fault)
    }

    /// The first integer of a range, and how many it has.
    pub(super) fn range(&mut self, ends: &[Node; 2]) -> Result<(i64, u64)> {
        let reads = self.scope.local_reads.get();
        let (first, last) =
            (self.integer(&ends[0], "the end of a range")?, self.integer(&ends[1], "the end of a range")?);
        self.varying_ranges += u64::from(self.scope.local_reads.get() > reads);
        Ok((first, if last < first { 0 } else { last.abs_diff(first).saturating_add(1) }))
    }

    /// Runs `body` for each combination of the counters, which it finds in `counters`.
    pub(super) fn repeat(
        &mut self,
        loops: &[Loop],
        counters: &mut Vec<i64>,
        body: &mut dyn FnMut(&mut Self, &[i64]) -> Result<()>,
    ) -> Result<()> {
        let Some((Loop { counter, range }, inner)) = loops.split_first() else { return body(self, counters) };
        let (span, (first, count)) = (range[0].span.to(range[1].span), self.range(range)?);
        self.meter.spend(count, span)?;
        self.depth += 1;
        let (before, varying_ranges) = (self.meter.done(), self.varying_ranges);
        for value in (0..count as i64).map(|offset| first + offset) {
            self.scope.push(counter.symbol, Meaning::Scalar(self.builder.whole(value)));
            counters.push(value);
            with_stack(self.depth, || self.repeat(inner, counters, body))?;
            counters.pop();
            self.scope.pop(counter.symbol);
            if value == first && self.varying_ranges == varying_ranges {
                // Only ranges steer the expansion, so every other round costs what this one did.
                self.meter.foresee(self.meter.done().repeated_since(before, count - 1), span)?;
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn call(&mut self, call: &Call, span: Span) -> Result<Expr<'a>> {
        let name = self.symbols.get(call.name.symbol);
        let wrong_count = |wanted: &str| match call.tight_comma {
            Some(comma) if call.loops.is_empty() => decimal_comma_fault(comma),
            _ if !call.loops.is_empty() => Fault::at(span, format!("this `for` does not fit `{name}`")).help(
                "`sum`, `prod`, `min` and `max` take one term with `for`, as in `sum(x[i] for i in 1..n)`",
            ),
            _ => Fault::at(span, format!("`{name}` takes {wanted}, not {}", call.arguments.len()))
                .help("check the commas"),
        };
        let meaning = self.scope.get(call.name.symbol);
        let built_in =
            if let Some(Meaning::Function(..)) = meaning { None } else { self.builtin(call.name.symbol) };
        match (meaning, built_in, &call.arguments[..], &call.loops[..]) {
            (Some(&Meaning::Function(definition, least)), _, arguments, loops) => {
                match definition.parameters.len() {
                    count if count == arguments.len() && loops.is_empty() => {
                        self.meter.foresee(least, span)?;
                        self.apply(definition, arguments, span)
                    }
                    count => {
                        Err(wrong_count(&format!("{count} argument{}", if count == 1 { "" } else { "s" })))
                    }
                }
            }
            (_, Some(Builtin::Unary(function)), [argument], []) => {
                self.meter.spend(1, span).and_then(|()| self.evaluate(argument).map(function))
            }
            (_, Some(Builtin::Unary(_)), ..) => Err(wrong_count("1 argument")),
            (_, Some(Builtin::Hypot), [a, b], []) => {
                self.meter.spend(4, span)?;
                Ok(self.evaluate(a)?.hypot(self.evaluate(b)?))
            }
            (_, Some(Builtin::Hypot), ..) => Err(wrong_count("2 arguments")),
            (_, Some(Builtin::Fold(combine, of_none)), terms @ [_], [_, ..])
            | (_, Some(Builtin::Fold(combine, of_none @ None)), terms @ [_, _, ..], []) => {
                self.meter.spend(terms.len() as u64 - 1, span)?;
                let mut total = None;
                self.repeat(&call.loops, &mut Vec::new(), &mut |this, _| {
                    terms.iter().try_for_each(|term| {
                        let term = this.evaluate(term)?;
                        total = Some(total.map_or(term, |total| combine(total, term)));
                        Ok(())
                    })
                })?;
                let empty = || {
                    Fault::at(span, format!("`{name}` of an empty range has no value"))
                        .help("widen the range")
                };
                total.or(of_none.map(|value| self.builder.constant(value))).ok_or_else(empty)
            }
            (_, Some(Builtin::Fold(_, None)), ..) => Err(wrong_count("two or more arguments")),
            (_, Some(Builtin::Fold(..)), ..) => Err(Fault::at(span, format!("`{name}` needs a `for`"))
                .help(format!("write `{name}(x[i] for i in 1..n)`"))),
            (Some(_), None, ..) => Err(Fault::at(call.name.span, format!("`{name}` is not a function"))
                .help(format!("write `{name}*(...)` to multiply, or `{name}[...]` for an entry"))),
            (None, None, ..) => Err(self.unknown(call.name.symbol, call.name.span)),
        }
    }

    fn apply(&mut self, definition: &Definition, arguments: &[Node], span: Span) -> Result<Expr<'a>> {
        let values = arguments.iter().map(|argument| self.evaluate(argument)).collect::<Result<Vec<_>>>()?;
        self.meter.enter(span)?;
        self.scope.frame += 1;
        let parameters = definition.parameters.iter();
        parameters
            .zip(values)
            .for_each(|(parameter, value)| self.scope.push(parameter.symbol, Meaning::Scalar(value)));
        let value = self.evaluate(&definition.body)?;
        definition.parameters.iter().for_each(|parameter| self.scope.pop(parameter.symbol));
        self.scope.frame -= 1;
        self.meter.leave();
        Ok(value)
    }

    pub(super) fn unknown(&self, symbol: Symbol, span: Span) -> Fault {
        let name = self.symbols.get(symbol);
        if self.defining == Some(symbol) {
            return Fault::at(span, "a function cannot call itself").help("use `sum` or `prod` to repeat");
        }
        if self.index_names.contains(&symbol) {
            return Fault::at(span, format!("the index `{name}` is used outside its `for all`"))
                .help(format!("an index is local to its statement: add `for all {name} in [lo, hi]`, or pass it as an argument"));
        }
        if builtin::is_infinity(name) && !self.own_names.contains(&symbol) {
            return Fault::at(span, "only the end of a range can be infinite")
                .help("write `-inf` as a lower end, or `inf` as an upper one");
        }
        let unknown = Fault::at(span, format!("unknown name `{name}`"));
        if self.own_names.contains(&symbol) {
            return unknown.help(format!(
                "this file uses `{name}` as a name of its own, which hides the built-in function"
            ));
        }
        if name == "e" {
            return unknown.help("write `exp(1)` for Euler's number, and `exp(t)` for its powers");
        }
        // Every letter is one edit from every other, so a suggestion would mislead.
        if name.chars().count() == 1 {
            return unknown.help(format!("declare it before this line, or add `for all {name} in [lo, hi]`"));
        }
        let declared = self.scope.visible().map(|symbol| self.symbols.get(symbol));
        let known = declared.chain(builtin::names()).chain(["prod"]);
        unknown.suggest(name, known, "declare it before this line")
    }
}
