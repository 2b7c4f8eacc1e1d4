//! Parses statements.

use std::ops::Bound;

use super::ast::{Comparison, Constraint, Definition, Group, Node, Quantifier, Sign, Statement, Value};
use super::expression::{KEYWORDS, expression, is_at_for_all, list, loops, range};
use crate::cursor::{Cursor, decimal_comma_fault};
use crate::error::{Fault, Result};
use crate::lexer::{Class, Token};
use crate::limits::DECLARATION_COST;

const STARTERS: [&str; 5] = ["var", "param", "def", "minimize", "maximize"];

pub(super) fn statements(cursor: &mut Cursor) -> Result<Vec<Statement>> {
    let mut statements = Vec::new();
    while cursor.peek().class != Class::End {
        if cursor.eat("\n") || cursor.eat(";") || subject_to(cursor) {
            continue;
        }
        cursor.meter.spend(DECLARATION_COST, cursor.peek().span)?;
        statements.push(statement(cursor)?);
        if !cursor.is_any(&["\n", ";", ""]) {
            let help = match () {
                () if cursor.is_any(&["for", "forall", "where"]) => {
                    "the clauses come in the order `for`, `for all`, `where`"
                }
                () if cursor.is("and") && cursor.is_ahead(2, "in") => "separate indices with a comma",
                () if cursor.peek().class == Class::Name => {
                    "put an operator between the two, or start a new line"
                }
                () => "start a new line, or separate statements with `;`",
            };
            return Err(cursor.unexpected("the end of the statement", help));
        }
    }
    Ok(statements)
}

/// The text of a `--param`.
pub(super) fn lone_value(cursor: &mut Cursor) -> Result<Value> {
    let value = value(cursor)?;
    if cursor.is("") {
        Ok(value)
    } else {
        Err(cursor.unexpected("the end of the value", "give one number, or a list in [ ]"))
    }
}

fn subject_to(cursor: &mut Cursor) -> bool {
    let is_there =
        cursor.eat("s.t.") || cursor.is_ahead(1, "to") && cursor.eat("subject") && cursor.eat("to");
    if is_there {
        cursor.eat(":");
    }
    is_there
}

fn statement(cursor: &mut Cursor) -> Result<Statement> {
    let first = cursor.peek();
    if first.class == Class::Name
        && cursor.is_ahead(1, ":")
        && !cursor.is_any(&["minimize", "minimise", "maximize", "maximise"])
    {
        cursor.advance();
        cursor.advance();
        constraint(cursor, Some(first))
    } else if cursor.eat("param") {
        const FORM: &str = "write `param n = 6` or `param c = [1, 2]`";
        let name = cursor.name(KEYWORDS, FORM)?;
        cursor.expect("=", FORM)?;
        Ok(Statement::Param(name, value(cursor)?))
    } else if cursor.eat("var") {
        Ok(Statement::Var(groups(cursor, true)?))
    } else if cursor.eat("def") {
        definition(cursor)
    } else if cursor.is_any(&["minimize", "minimise", "maximize", "maximise"]) {
        objective(cursor)
    } else if first.class == Class::Name && cursor.ahead(1).class == Class::Name && !cursor.is_any(KEYWORDS) {
        let word = cursor.text(first);
        let fault = Fault::at(first.span, format!("no statement starts with `{word}`"));
        Err(fault.suggest(word, STARTERS.into_iter(), "write `*` to multiply, or start with a keyword"))
    } else {
        constraint(cursor, None)
    }
}

fn value(cursor: &mut Cursor) -> Result<Value> {
    if !cursor.is("[") {
        return expression(cursor).map(Value::Scalar);
    }
    let checked_list = |cursor: &mut Cursor| match list(cursor)? {
        (_, Some(comma)) if comma.is_odd_one_out || cursor.is(";") => Err(decimal_comma_fault(comma.span)),
        (items, _) => Ok(Value::List(items)),
    };
    cursor.bracketed(checked_list)
}

fn definition(cursor: &mut Cursor) -> Result<Statement> {
    const FORM: &str = "write `def f(a, b) = a + b`";
    let name = cursor.name(KEYWORDS, FORM)?;
    cursor.expect("(", FORM)?;
    let mut parameters = Vec::new();
    while !cursor.is(")") && (parameters.is_empty() || cursor.eat(",")) {
        parameters.push(cursor.name(KEYWORDS, FORM)?);
    }
    cursor.expect(")", FORM)?;
    cursor.expect("=", FORM)?;
    Ok(Statement::Def(Definition { name, parameters, body: expression(cursor)? }))
}

fn objective(cursor: &mut Cursor) -> Result<Statement> {
    let is_maximum = cursor.is_any(&["maximize", "maximise"]);
    let keyword = cursor.advance().span;
    cursor.eat(":");
    let is_worst = cursor.eat("worst");
    let body = expression(cursor)?;
    skip_comma_before_clause(cursor);
    match (is_worst, is_at_for_all(cursor)) {
        (true, true) => {
            Ok(Statement::Objective { keyword, is_maximum, body, quantifier: quantifier(cursor)? })
        }
        (false, false) => {
            Ok(Statement::Objective { keyword, is_maximum, body, quantifier: Quantifier::default() })
        }
        (true, false) => {
            Err(cursor.unexpected("`for all`", "say what the worst case is over: `for all y in [0, 1]`"))
        }
        (false, true) => Err(Fault::at(keyword, "an objective with `for all` needs `worst`")
            .help("write `minimize worst ...` or `maximize worst ...`")),
    }
}

fn constraint(cursor: &mut Cursor, label: Option<Token>) -> Result<Statement> {
    let comparison = comparison(cursor)?;
    skip_comma_before_clause(cursor);
    let loops = loops(cursor)?;
    skip_comma_before_clause(cursor);
    Ok(Statement::Constraint(Constraint { label, comparison, loops, quantifier: quantifier(cursor)? }))
}

/// Papers write `g <= 0, ∀ y ∈ Y`.
fn skip_comma_before_clause(cursor: &mut Cursor) {
    if ["for", "forall", "where"].iter().any(|word| cursor.is_ahead(1, word)) {
        cursor.eat(",");
    }
}

fn quantifier(cursor: &mut Cursor) -> Result<Quantifier> {
    let mut quantifier = Quantifier::default();
    while is_at_for_all(cursor) {
        if !cursor.eat("forall") {
            cursor.advance();
            cursor.advance();
        }
        quantifier.indices.append(&mut groups(cursor, false)?);
    }
    while cursor.eat(if quantifier.conditions.is_empty() { "where" } else { "and" }) {
        quantifier.conditions.push(comparison(cursor)?);
    }
    Ok(quantifier)
}

fn comparison(cursor: &mut Cursor) -> Result<Comparison> {
    let first = expression(cursor)?;
    let mut links = Vec::new();
    loop {
        let mark = cursor.peek();
        let sign = match cursor.text(mark) {
            "=" if cursor.is_ahead(1, "<") || cursor.is_ahead(1, ">") => {
                let help = format!("write `{}=`", cursor.text(cursor.ahead(1)));
                return Err(Fault::at(
                    mark.span.to(cursor.ahead(1).span),
                    "these two marks are the wrong way round",
                )
                .help(help));
            }
            strict @ ("<" | ">") => {
                let help = format!("write `{strict}=`, with a margin if you need one");
                return Err(Fault::at(mark.span, "a strict inequality is not supported").help(help));
            }
            "<=" => Sign::AtMost,
            ">=" => Sign::AtLeast,
            "=" => Sign::Equal,
            _ if links.is_empty() => {
                let help =
                    "a constraint compares two expressions; to continue a line, end it with an operator";
                return Err(cursor.unexpected("`<=`, `>=` or `==`", help));
            }
            _ => return Ok(Comparison { first, links }),
        };
        cursor.advance();
        links.push((sign, mark.span, expression(cursor)?));
    }
}

/// `a, b[1..n] in [lo, hi], c in [lo, hi]`.
fn groups(cursor: &mut Cursor, may_be_integer: bool) -> Result<Vec<Group>> {
    let (mut groups, mut names) = (Vec::new(), Vec::new());
    loop {
        let name = cursor.name(KEYWORDS, "write a name and its bounds, as in `x in [0, 1]`")?;
        names.push((name, cursor.is("[").then(|| cursor.bracketed(range)).transpose()?));
        let start = cursor.ahead(1).span;
        let bounds = if cursor.eat("in") {
            Some(bounds(cursor)?)
        } else if may_be_integer && cursor.eat(">=") {
            Some([Bound::Included(expression(cursor)?), Bound::Unbounded])
        } else if may_be_integer && cursor.eat("<=") {
            Some([Bound::Unbounded, Bound::Included(expression(cursor)?)])
        } else {
            skip_comma_before_clause(cursor);
            (!cursor.is(",")).then_some([Bound::Unbounded, Bound::Unbounded])
        };
        if let Some(bounds) = bounds {
            let span = start.to(cursor.previous().span);
            let is_integer = may_be_integer && cursor.eat("integer");
            groups.push(Group { names: std::mem::take(&mut names), bounds, span, is_integer });
            skip_comma_before_clause(cursor);
        }
        if !cursor.eat(",") {
            return Ok(groups);
        }
    }
}

fn bounds(cursor: &mut Cursor) -> Result<[Bound<Node>; 2]> {
    const FORM: &str = "write bounds as `[lo, hi]`";
    if !cursor.is_any(&["[", "("]) {
        return Err(cursor.unexpected("`[`", FORM));
    }
    let (is_open, opening) = (cursor.is("("), cursor.advance());
    let [lower, upper] = match cursor.nested(list)? {
        (items, Some(comma)) if items.len() != 2 || cursor.is(";") => Err(decimal_comma_fault(comma.span)),
        (items, _) => items.try_into().map_err(|_| {
            Fault::at(opening.span.to(cursor.peek().span), "a lower and an upper bound are needed here")
                .help(FORM)
        }),
    }?;
    let lower = if is_open { Bound::Excluded(lower) } else { Bound::Included(lower) };
    if cursor.eat(")") {
        return Ok([lower, Bound::Excluded(upper)]);
    }
    cursor.close(opening, "]").map(|()| [lower, Bound::Included(upper)])
}
