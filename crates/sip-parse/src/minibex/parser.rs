//! Parses Minibex, with Ibex's own precedence: a sign swallows the product after it, and `^`
//! groups to the left.

use super::ast::{Constraint, Counter, Declaration, File, Function, Kind, Node, Subscript, Suffix};
use crate::cursor::Cursor;
use crate::error::{Fault, Result};
use crate::lexer::Class;
use crate::limits::DECLARATION_COST;
use crate::limits::MAX_NESTING;

const KEYWORDS: &[&str] = &[
    "constants",
    "variables",
    "function",
    "minimize",
    "minimise",
    "maximize",
    "maximise",
    "constraints",
    "return",
    "begin",
    "end",
    "for",
    "parameters",
    "in",
];
const ORDER: &str =
    "a file has `constants`, `variables`, `minimize` and `constraints ... end`, in that order";

/// Keywords count in any letter case. A file that cannot be read so is read with Ibex's own spellings,
/// which leave `In` or `eNd` free as names. If both fail, the second says why only if it got past
/// more than the word at which the first one stopped.
pub(super) fn file(cursor: &mut Cursor) -> Result<File> {
    sections(cursor).or_else(|fault| {
        let reached = cursor.peek().span.start;
        cursor.restart(is_spelt_as_in_ibex);
        sections(cursor).map_err(|later| if cursor.previous().span.start > reached { later } else { fault })
    })
}

/// For a `text` that is `word` in some letter case.
fn is_spelt_as_in_ibex(text: &str, word: &str) -> bool {
    match word {
        "minimise" | "maximize" | "maximise" => false,
        "in" | "integer" | "sum" => text == word,
        _ => text.get(1..) == word.get(1..) || !text.contains(char::is_lowercase),
    }
}

fn sections(cursor: &mut Cursor) -> Result<File> {
    let mut file = File::default();
    if cursor.eat("constants") {
        while is_at_name(cursor) || cursor.eat("*") {
            let constant = declaration(cursor, &["=", "in"])?;
            if constant.value.is_none() {
                return Err(cursor.unexpected("`=`", "give the constant a value"));
            }
            file.constants.push(constant);
            cursor.expect(";", "end each constant with `;`")?;
        }
    }
    functions(cursor, &mut file)?;
    cursor.expect("variables", ORDER)?;
    while file.variables.is_empty() || is_at_name(cursor) {
        file.variables.push(declaration(cursor, &["in"])?);
        if cursor.decimal_comma().is_some() || !cursor.eat(",") {
            cursor.expect(";", "end each variable with `;`")?;
        }
    }
    functions(cursor, &mut file)?;
    if cursor.is_any(&["maximize", "maximise"]) {
        return Err(Fault::at(cursor.peek().span, "Minibex has no `maximize`").help("minimize the negative"));
    }
    if cursor.eat("minimize") || cursor.eat("minimise") {
        file.objective = Some(expression(cursor)?);
        cursor.eat(";");
    }
    if cursor.eat("constraints") {
        file.constraints = constraints(cursor)?;
    } else if file.objective.is_none() {
        return Err(cursor.unexpected("`minimize` or `constraints`", ORDER));
    }
    if cursor.is("") { Ok(file) } else { Err(cursor.unexpected("the end of the file", ORDER)) }
}

/// The text of a `--param`.
pub(super) fn lone_value(cursor: &mut Cursor) -> Result<Node> {
    let value = expression(cursor)?;
    if cursor.is("") {
        Ok(value)
    } else {
        Err(cursor.unexpected("the end of the value", "give one expression"))
    }
}

fn is_at_name(cursor: &Cursor) -> bool {
    cursor.peek().class == Class::Name && !cursor.is_any(KEYWORDS)
}

fn declaration(cursor: &mut Cursor, links: &[&str]) -> Result<Declaration> {
    let name = cursor.name(KEYWORDS, "write a declaration such as `x in [0, 1];`")?;
    let mut sizes = Vec::new();
    while cursor.is("[") {
        if sizes.len() == 2 {
            return Err(Fault::at(cursor.peek().span, "arrays of three dimensions are not supported")
                .help("use matrices"));
        }
        sizes.push(cursor.bracketed(expression)?);
    }
    let value = links.iter().any(|link| cursor.eat(link)).then(|| expression(cursor)).transpose()?;
    Ok(Declaration { name, sizes, value, is_overridden: false })
}

fn functions(cursor: &mut Cursor, file: &mut File) -> Result<()> {
    const FORM: &str = "write `function f(a, b) c = a + b; return c; end`";
    while cursor.eat("function") {
        let name = cursor.name(KEYWORDS, FORM)?;
        cursor.expect("(", FORM)?;
        let mut arguments = Vec::new();
        while arguments.is_empty() || cursor.eat(",") {
            arguments.push(declaration(cursor, &[])?);
        }
        cursor.expect(")", FORM)?;
        let mut locals = Vec::new();
        while !cursor.eat("return") {
            let local = cursor.name(KEYWORDS, FORM)?;
            cursor.expect("=", FORM)?;
            locals.push((local, expression(cursor)?));
            cursor.expect(";", FORM)?;
        }
        let result = expression(cursor)?;
        cursor.eat(";");
        cursor.expect("end", FORM)?;
        file.functions.push(Function { name, arguments, locals, result });
    }
    Ok(())
}

/// The constraints up to and including their `end`.
fn constraints(cursor: &mut Cursor) -> Result<Vec<Constraint>> {
    let mut all = Vec::new();
    if cursor.is_ahead(1, "end") {
        cursor.eat(";");
    }
    while !cursor.eat("end") {
        if cursor.is("") {
            return Err(cursor.unexpected("`end`", "close `constraints` and each `for` with `end`"));
        }
        cursor.meter.spend(DECLARATION_COST, cursor.peek().span)?;
        if cursor.eat("for") {
            let counter = counter(cursor)?;
            cursor.expect(";", "write `for i=1:n; ... end`")?;
            all.push(Constraint::Loop(counter, cursor.nested(constraints)?));
            cursor.eat(";");
        } else {
            all.push(constraint(cursor)?);
            if !cursor.is("end") {
                cursor.expect(
                    ";",
                    "separate constraints with `;`; Minibex has no chains such as `a <= x <= b`",
                )?;
            }
        }
    }
    Ok(all)
}

const COMPARISONS: [&str; 6] = ["=", "<=", ">=", "<", ">", "in"];

fn constraint(cursor: &mut Cursor) -> Result<Constraint> {
    if is_bracketed_constraint(cursor)? {
        return cursor.bracketed(constraint);
    }
    if cursor.is_ahead(1, "(") && cursor.eat("integer") {
        return cursor.bracketed(expression).map(Constraint::Integer);
    }
    let left = expression(cursor)?;
    if !cursor.is_any(&COMPARISONS) {
        return Err(cursor.unexpected("`<=`, `>=` or `=`", "a constraint compares two expressions"));
    }
    Ok(Constraint::Compare(left, cursor.advance(), expression(cursor)?))
}

/// Whether the bracket under the cursor is closed only by the end of the constraint, with no
/// comparison outside it.
fn is_bracketed_constraint(cursor: &mut Cursor) -> Result<bool> {
    let (mut depth, is_open) = (0, cursor.is("("));
    for ahead in (0..).take_while(|_| is_open) {
        cursor.meter.step(1, cursor.peek().span)?;
        match cursor.text(cursor.ahead(ahead)) {
            "(" if depth <= MAX_NESTING => depth += 1,
            ")" if depth > 1 => depth -= 1,
            ")" => return Ok([";", ")", "end"].iter().any(|next| cursor.is_ahead(ahead + 1, next))),
            "" | "(" => break,
            _ => {}
        }
    }
    Ok(false)
}

fn counter(cursor: &mut Cursor) -> Result<Counter> {
    const FORM: &str = "count with `i=1:n`";
    let name = cursor.name(KEYWORDS, FORM)?;
    cursor.expect("=", FORM)?;
    let first = expression(cursor)?;
    cursor.expect(":", FORM)?;
    Ok(Counter { name, range: [first, expression(cursor)?] })
}

fn expression(cursor: &mut Cursor) -> Result<Node> {
    chain(cursor, &["+", "-"], product)
}

fn product(cursor: &mut Cursor) -> Result<Node> {
    chain(cursor, &["*", "/"], power)
}

fn chain(cursor: &mut Cursor, marks: &[&str], operand: fn(&mut Cursor) -> Result<Node>) -> Result<Node> {
    cursor.chain(marks, operand, |links, span| Node { kind: Kind::Chain(links), span })
}

fn power(cursor: &mut Cursor) -> Result<Node> {
    suffixed(cursor, true)
}

/// An operand with its subscripts, and if `takes_powers` its powers and transposes.
fn suffixed(cursor: &mut Cursor, takes_powers: bool) -> Result<Node> {
    let start = cursor.peek().span;
    if cursor.eat("+") {
        return cursor.nested(product);
    } else if cursor.eat("-") {
        let kind = Kind::Negate(Box::new(cursor.nested(product)?));
        return Ok(Node { kind, span: start.to(cursor.previous().span) });
    }
    let (operand, mut suffixes) = (atom(cursor)?, Vec::new());
    loop {
        suffixes.push(if cursor.is("(") && !matches!(operand.kind, Kind::Number(_)) {
            cursor.bracketed(arguments)?
        } else if cursor.is("[") {
            Suffix::Square(cursor.bracketed(subscript)?)
        } else if takes_powers && cursor.eat("^") {
            Suffix::Power(suffixed(cursor, false)?)
        } else if takes_powers && cursor.eat("'") {
            Suffix::Transpose
        } else if suffixes.is_empty() {
            return Ok(operand);
        } else {
            return Ok(Node {
                kind: Kind::Postfix(Box::new((operand, suffixes))),
                span: start.to(cursor.previous().span),
            });
        });
    }
}

fn arguments(cursor: &mut Cursor) -> Result<Suffix> {
    let (mut subscripts, mut tight_comma) = (vec![subscript(cursor)?], None);
    while cursor.is(",") {
        tight_comma = tight_comma.or(cursor.decimal_comma());
        cursor.advance();
        subscripts.push(subscript(cursor)?);
    }
    Ok(Suffix::Round(subscripts, tight_comma))
}

fn subscript(cursor: &mut Cursor) -> Result<Subscript> {
    if cursor.eat(":") {
        return Ok(Subscript::All);
    }
    let first = expression(cursor)?;
    Ok(if cursor.eat(":") {
        Subscript::Range(Box::new([first, expression(cursor)?]))
    } else {
        Subscript::One(first)
    })
}

fn atom(cursor: &mut Cursor) -> Result<Node> {
    let first = cursor.peek();
    let kind = if first.class == Class::Number {
        Kind::Number(cursor.advance().symbol)
    } else if cursor.is_ahead(1, "(") && cursor.is_ahead(3, "=") && cursor.eat("sum") {
        Kind::Sum(Box::new(cursor.bracketed(|cursor| {
            let counter = counter(cursor)?;
            cursor.expect(",", "write `sum(i=1:n, x(i))`")?;
            Ok((counter, expression(cursor)?))
        })?))
    } else if is_at_name(cursor) {
        Kind::Name(cursor.advance().symbol)
    } else if cursor.is("[") {
        Kind::Interval(Box::new(cursor.bracketed(|cursor| {
            let lower = expression(cursor)?;
            let tight = cursor.decimal_comma();
            cursor.expect(",", "write an interval as `[a, b]`")?;
            let upper = expression(cursor)?;
            tight
                .filter(|_| !cursor.is("]"))
                .map_or(Ok([lower, upper]), |span| Err(crate::cursor::decimal_comma_fault(span)))
        })?))
    } else if cursor.is("(") {
        cursor.bracketed(group)?
    } else if cursor.is("<") {
        return Err(Fault::at(first.span, "a ball `<centre, radius>` is not supported")
            .help("write an interval `[a, b]`"));
    } else {
        return Err(cursor.unexpected("an expression", "write a number, a name or a bracket here"));
    };
    Ok(Node { kind, span: first.span.to(cursor.previous().span) })
}

/// What stands in round brackets: an expression, a row or a column.
fn group(cursor: &mut Cursor) -> Result<Kind> {
    let mut items = vec![expression(cursor)?];
    let separator = if cursor.is(";") { ";" } else { "," };
    while cursor.eat(separator) {
        items.push(expression(cursor)?);
    }
    Ok(match items.len() {
        1 => items.remove(0).kind,
        _ if separator == ";" => Kind::Column(items.into()),
        _ => Kind::Row(items.into()),
    })
}
