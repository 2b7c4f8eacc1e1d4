//! Minibex, the format of Ibex. Whatever is not supported is refused by name.

mod ast;
mod call;
mod constrain;
mod evaluate;
mod lower;
mod matrix;
mod parser;
mod postfix;

use regex_lite::Regex;
use sip_model::Builder;

use crate::cursor::Cursor;
use crate::error::{Fault, Result, Span};
use crate::lexer::{Symbols, lex};
use crate::limits::model_fault;
use crate::{Format, Options, Parsed};

pub(crate) fn read<'t>(text: &'t str, options: &'t Options) -> Result<Parsed> {
    if options.default_bound.is_some_and(|bound| !(bound > 0.0 && bound.is_finite())) {
        return Err(Fault::of_file("--default-bound must be positive and finite"));
    }
    let mut symbols = Symbols::default();
    let lexed = lex(text, Format::Minibex, &mut symbols)?;
    let universal = universal_pattern(&lexed.directives, options)?;
    let mut overrides = Vec::new();
    for (name, value) in &options.params {
        let tokens =
            lex(value, Format::Minibex, &mut symbols).map_err(|fault| fault.in_override(name))?.tokens;
        overrides.push((name, symbols.intern(name.as_str()), tokens));
    }
    let mut file = parser::file(&mut Cursor::new(lexed.tokens, &symbols))?;
    for (name, symbol, tokens) in overrides {
        let value = parser::lone_value(&mut Cursor::new(tokens, &symbols))
            .map_err(|fault| fault.in_override(name))?;
        let Some(constant) = file.constants.iter_mut().find(|constant| constant.name.symbol == symbol) else {
            let fault = Fault::of_file(format!("--param names `{name}`, but the model has no such constant"));
            let known = file.constants.iter().map(|constant| symbols.get(constant.name.symbol));
            return Err(fault.suggest(name, known, "only a constant can be overridden"));
        };
        (constant.value, constant.is_overridden) = (Some(value), true);
    }

    let builder = Builder::new();
    let warnings = lower::lower(&file, &symbols, &builder, universal.as_ref(), options)?;
    Ok(Parsed { model: builder.build().map_err(|error| model_fault(&error, Span::default()))?, warnings })
}

/// The pattern for the indices' names, from the option or else from `//!--universal="..."`.
fn universal_pattern(directives: &[(&str, Span)], options: &Options) -> Result<Option<Regex>> {
    let mut found = options.universal.as_deref().map(|pattern| (pattern, None));
    for &(directive, span) in directives.iter().filter(|_| options.universal.is_none()) {
        let Some(start) = directive.to_ascii_lowercase().find("universal") else { continue };
        let value = directive[start + "universal".len()..].trim_start().trim_start_matches('=').trim_start();
        let is_quote = |c: char| "\"'“”„‘’".contains(c);
        let pattern = match value.strip_prefix(is_quote) {
            Some(quoted) => quoted.split_once(is_quote).map(|(pattern, _)| pattern),
            None => value.split_whitespace().next(),
        };
        let unclear = || {
            Fault::at(span, "this comment does not say clearly which names are universal")
                .help("keep one comment of the form //!--universal=\"y.*\"")
        };
        found = Some((
            pattern.filter(|pattern| found.is_none_or(|(known, _)| known == *pattern)).ok_or_else(unclear)?,
            Some(span),
        ));
    }
    let compile = |(pattern, span): (&str, Option<Span>)| {
        Regex::new(pattern).and_then(|_| Regex::new(&format!("^(?:{pattern})$"))).map_err(|error| {
            let message = format!("the universal pattern is no regular expression: {error}");
            span.map_or_else(|| Fault::of_file(&message), |span| Fault::at(span, &message))
        })
    };
    if let Some((pattern, _)) = found.filter(|(pattern, _)| pattern.len() > 1000) {
        return Err(Fault::of_file(format!(
            "the universal pattern has {} bytes, over the limit of 1,000",
            pattern.len()
        )));
    }
    found.map(compile).transpose()
}
