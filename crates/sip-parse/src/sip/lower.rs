//! Carries out the statements, in order, on a builder.

use std::ops::Bound;

use rustc_hash::FxHashSet;
use sip_model::{Builder, Expr, IndexSet, Relation};

use super::ast::{Comparison, Constraint, Definition, Group, Kind, Node, Quantifier, Sign, Statement, Value};
use super::evaluate::{Evaluator, Meaning};
use crate::error::{Fault, Result, Span};
use crate::lexer::{Symbol, Symbols, Token};
use crate::limits::{DECLARATION_COST, Meter, check_builder, check_variables};

pub(super) fn lower<'a>(
    statements: &'a [Statement],
    overrides: &[(Symbol, Value)],
    symbols: &'a Symbols<'a>,
    own_names: FxHashSet<Symbol>,
    builder: &'a Builder,
    meter: Meter,
) -> Result<()> {
    check_overrides(statements, overrides, symbols)?;
    let mut evaluator = Evaluator::new(builder, symbols, meter);
    evaluator.own_names = own_names;
    let mut labels = FxHashSet::default();
    for statement in statements {
        if let Statement::Objective { quantifier, .. }
        | Statement::Constraint(Constraint { quantifier, .. }) = statement
        {
            evaluator.index_names.extend(quantifier.names().map(|name| name.symbol));
        }
        if let Statement::Constraint(Constraint { label: Some(label), .. }) = statement
            && !labels.insert(symbols.get(label.symbol))
        {
            return Err(evaluator.declared_twice(*label));
        }
    }
    let (mut variables, mut constraints) = (0, 0);
    for statement in statements {
        match statement {
            Statement::Param(name, value) => {
                let meaning = match overrides.iter().rfind(|(symbol, _)| *symbol == name.symbol) {
                    Some((_, value)) => {
                        evaluator.constant(value).map_err(|fault| fault.in_override(symbols.get(name.symbol)))
                    }
                    None => evaluator.constant(value),
                };
                evaluator.declare_global(*name, meaning?)?;
            }
            Statement::Var(groups) => {
                groups.iter().try_for_each(|group| evaluator.declare_variables(group, &mut variables))?
            }
            Statement::Def(definition) => evaluator.define(definition)?,
            Statement::Objective { keyword, is_maximum, body, quantifier } => {
                let (body, set) = evaluator.quantified(quantifier, |evaluator| evaluator.evaluate(body))?;
                if *is_maximum {
                    builder.maximize_worst(body, set)
                } else {
                    builder.minimize_worst(body, set)
                }
                check_builder(builder, *keyword)?;
            }
            Statement::Constraint(constraint) => {
                constraints += 1;
                let name = match constraint.label {
                    Some(label) => symbols.get(label.symbol).to_owned(),
                    None if labels.contains(format!("c{constraints}").as_str()) => format!("c{constraints}'"),
                    None => format!("c{constraints}"),
                };
                evaluator.constrain(&name, constraint)?;
            }
        }
    }
    Ok(())
}

fn check_overrides(statements: &[Statement], overrides: &[(Symbol, Value)], symbols: &Symbols) -> Result<()> {
    let params = || {
        statements
            .iter()
            .filter_map(|s| if let Statement::Param(name, _) = s { Some(name.symbol) } else { None })
    };
    let Some((stray, _)) = overrides.iter().find(|(symbol, _)| params().all(|param| param != *symbol)) else {
        return Ok(());
    };
    let name = symbols.get(*stray);
    let fault = Fault::of_file(format!("--param names `{name}`, but the model has no such `param`"));
    Err(fault.suggest(name, params().map(|param| symbols.get(param)), "only a `param` can be overridden"))
}

impl Quantifier {
    fn is_empty(&self) -> bool {
        self.indices.is_empty() && self.conditions.is_empty()
    }

    fn names(&self) -> impl Iterator<Item = Token> {
        self.indices.iter().flat_map(|group| &group.names).map(|(name, _)| *name)
    }
}

impl<'a> Evaluator<'a> {
    fn declared_twice(&self, name: Token) -> Fault {
        Fault::at(name.span, format!("`{}` is declared twice", self.symbols.get(name.symbol)))
            .help("give one of them another name")
    }

    fn check_unused(&self, name: Token) -> Result<()> {
        let is_taken = self.scope.get(name.symbol).is_some()
            || self.builtins_in_use.contains(&name.symbol)
            || self.symbols.get(name.symbol) == "pi";
        if is_taken { Err(self.declared_twice(name)) } else { Ok(()) }
    }

    fn declare_global(&mut self, name: Token, meaning: Meaning<'a>) -> Result<()> {
        self.check_unused(name)?;
        self.scope.set_global(name.symbol, meaning);
        Ok(())
    }

    fn constant(&mut self, value: &Value) -> Result<Meaning<'a>> {
        let mut constant = |node: &Node| match self.evaluate(node)? {
            value if value.is_constant() => Ok(value),
            _ => Err(Fault::at(node.span, "a `param` must be constant")
                .help("use `def` for what depends on variables")),
        };
        match value {
            Value::Scalar(node) => constant(node).map(Meaning::Scalar),
            Value::List(nodes) => Ok(Meaning::Array(1, nodes.iter().map(constant).collect::<Result<_>>()?)),
        }
    }

    fn define(&mut self, definition: &'a Definition) -> Result<()> {
        let mut seen = FxHashSet::default();
        for parameter in &definition.parameters {
            if !seen.insert(parameter.symbol) {
                return Err(self.declared_twice(*parameter));
            }
            self.scope.push(parameter.symbol, Meaning::Scalar(self.builder.constant(0)));
        }
        self.defining = Some(definition.name.symbol);
        let least = self.survey(&definition.body)?;
        self.defining = None;
        definition.parameters.iter().for_each(|parameter| self.scope.pop(parameter.symbol));
        self.declare_global(definition.name, Meaning::Function(definition, least))
    }

    /// Declares a group's entries, adds them to `count`, and hands each name's meaning to `keep`.
    fn declare_group(
        &mut self,
        group: &Group,
        count: &mut u64,
        is_index: bool,
        mut keep: impl FnMut(&mut Self, Token, Meaning<'a>),
    ) -> Result<()> {
        let [lower, upper] =
            [self.end(&group.bounds[0], false, is_index)?, self.end(&group.bounds[1], true, is_index)?];
        let (builder, span) = (self.builder, group.span);
        let make = |name: &str| match (is_index, group.is_integer) {
            (true, _) => builder.index(name, lower, upper),
            (false, true) => builder.integer(name, lower, upper),
            (false, false) => builder.variable(name, lower, upper),
        };
        for (name, range) in &group.names {
            self.check_unused(*name)?;
            let range = range.as_ref().map(|range| self.range(range)).transpose()?;
            let (text, entries) = (self.symbols.get(name.symbol), range.map_or(1, |(_, entries)| entries));
            *count = count.saturating_add(entries);
            check_variables(*count, name.span)?;
            self.meter.spend(entries * DECLARATION_COST * (1 + text.len() as u64 / 64), name.span)?;
            let meaning = match range {
                Some((first, _)) => Meaning::Array(
                    first,
                    (0..entries as i64).map(|k| make(&format!("{text}[{}]", first + k))).collect(),
                ),
                None => Meaning::Scalar(make(text)),
            };
            check_builder(builder, span)?;
            keep(self, *name, meaning);
        }
        Ok(())
    }

    fn end(&mut self, end: &Bound<Node>, is_upper: bool, is_index: bool) -> Result<Bound<Expr<'a>>> {
        let (Bound::Included(node) | Bound::Excluded(node)) = end else { return Ok(Bound::Unbounded) };
        let is_infinity = |node: &Node| matches!(node.kind, Kind::Name(name) if crate::builtin::is_infinity(self.symbols.get(name)) && !self.own_names.contains(&name));
        if if is_upper {
            is_infinity(node)
        } else {
            matches!(&node.kind, Kind::Negate(size) if is_infinity(size))
        } {
            return Ok(Bound::Unbounded);
        }
        self.bound(node, is_index).map(|value| end.as_ref().map(|_| value))
    }

    fn bound(&mut self, node: &Node, is_index: bool) -> Result<Expr<'a>> {
        match self.evaluate(node)? {
            value if value.is_constant() => Ok(value),
            _ if is_index => Err(Fault::at(
                node.span,
                "an index's bounds cannot mention a variable or another index",
            )
            .help(
                "give constant bounds, and write the rest with `where`: `for all y in [0, 1] where y <= x`",
            )),
            _ => Err(Fault::at(node.span, "a variable's bounds must be constants")
                .help("write the rest as a constraint")),
        }
    }

    fn declare_variables(&mut self, group: &Group, count: &mut u64) -> Result<()> {
        self.declare_group(group, count, false, |this, name, meaning| {
            this.scope.set_global(name.symbol, meaning)
        })
    }

    /// Evaluates `body` with the quantifier's indices in scope.
    fn quantified<T>(
        &mut self,
        quantifier: &Quantifier,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, IndexSet<'a>)> {
        let (mut indices, mut count) = (Vec::new(), 0);
        for group in &quantifier.indices {
            self.declare_group(group, &mut count, true, |this, name, meaning| {
                match &meaning {
                    Meaning::Scalar(index) => indices.push(*index),
                    Meaning::Array(_, entries) => indices.extend_from_slice(entries),
                    Meaning::Function(..) => {}
                }
                this.scope.push(name.symbol, meaning);
            })?;
        }
        let value = body(self)?;
        let mut set = IndexSet::new(indices);
        for comparison in &quantifier.conditions {
            if let Some((_, span, _)) = comparison.links.iter().find(|(sign, ..)| *sign == Sign::Equal) {
                return Err(Fault::at(*span, "an equality under `where` is not supported").help(
                    "solve it for one index and substitute, or write two inequalities with some width",
                ));
            }
            set = self
                .relations(comparison)?
                .into_iter()
                .fold(set, |set, (condition, _)| set.such_that(condition));
        }
        quantifier.names().for_each(|name| self.scope.pop(name.symbol));
        Ok((value, set))
    }

    fn relations(&mut self, comparison: &Comparison) -> Result<Vec<(Relation<'a>, Span)>> {
        let mut right = self.evaluate(&comparison.first)?;
        let link = |(sign, span, node): &(Sign, Span, Node)| {
            self.meter.spend(1, *span)?;
            let left = std::mem::replace(&mut right, self.evaluate(node)?);
            let relation = match sign {
                Sign::AtMost => left.le(right),
                Sign::AtLeast => left.ge(right),
                Sign::Equal => left.equals(right),
            };
            Ok((relation, *span))
        };
        comparison.links.iter().map(link).collect()
    }

    fn constrain(&mut self, name: &str, constraint: &Constraint) -> Result<()> {
        self.repeat(&constraint.loops, &mut Vec::new(), &mut |this, counters| {
            let spent = this.meter.done().operations;
            let (relations, set) =
                this.quantified(&constraint.quantifier, |this| this.relations(&constraint.comparison))?;
            let counters: Vec<String> = counters.iter().map(i64::to_string).collect();
            let subscript =
                if counters.is_empty() { String::new() } else { format!("[{}]", counters.join(",")) };
            let (links, cost) = (relations.len(), this.meter.done().operations - spent);
            for (link, (relation, span)) in relations.into_iter().enumerate() {
                let name = if links > 1 {
                    format!("{name}{subscript}.{}", link + 1)
                } else {
                    format!("{name}{subscript}")
                };
                // Each further link of a chain has its own copy of the index set.
                let copy = if link > 0 && !constraint.quantifier.is_empty() { cost } else { 0 };
                this.meter.spend(DECLARATION_COST * (1 + name.len() as u64 / 64) + copy, span)?;
                this.builder.subject_to(&name, relation.for_all(set.clone()));
                check_builder(this.builder, span)?;
            }
            Ok(())
        })
    }
}
