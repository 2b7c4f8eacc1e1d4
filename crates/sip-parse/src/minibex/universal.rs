//! The pattern for the names of the indices, which a file states in a comment.

use regex_lite::Regex;

use crate::Options;
use crate::error::{Fault, Result, Span};

const WORD: &str = "universal";
const FORM: &str = "//!--universal=\"y.*\"";
/// A word processor turns `--` into one of the others.
const DASHES: [&str; 4] = ["--", "–", "—", "−−"];
const MAX_PATTERN_BYTES: usize = 1000;

/// What one occurrence of the word in a comment amounts to.
enum Mention<'t> {
    /// The option, with its pattern unless that is missing or its quotes are not closed.
    Option(Option<&'t str>),
    /// No option, though its author may have meant one.
    Lookalike,
    Prose,
}

/// The pattern from the options, or else from the comments.
pub(super) fn pattern(
    comments: &[(&str, Span)],
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Option<Regex>> {
    if let Some(pattern) = &options.universal {
        return compile(pattern, Fault::of_file).map(Some);
    }
    let (mut found, mut has_lookalike) = (None, false);
    for &(comment, span) in comments {
        for mention in mentions(comment) {
            match mention {
                Mention::Option(Some(pattern)) if found.is_none_or(|(known, _)| known == pattern) => {
                    found = Some((pattern, span));
                }
                Mention::Option(_) => {
                    return Err(Fault::at(
                        span,
                        "this comment does not say clearly which names are universal",
                    )
                    .help(format!("keep one comment of the form {FORM}")));
                }
                Mention::Lookalike => has_lookalike = true,
                Mention::Prose => {}
            }
        }
    }
    if found.is_none() && has_lookalike {
        warnings.push(format!(
            "a comment says `{WORD}` but is not of the form {FORM}, so all variables are decision variables"
        ));
    }
    found.map(|(pattern, span)| compile(pattern, |message| Fault::at(span, message))).transpose()
}

/// Ibex finds `!--universal=` anywhere in a comment. One that starts with `//!` may be looser: it can
/// list other options first, or leave out either the dashes or the `=`.
fn mentions(comment: &str) -> Vec<Mention<'_>> {
    let is_for_options = comment.strip_prefix("//").is_some_and(|rest| rest.trim_start().starts_with('!'));
    let comment = if comment.starts_with("/*") { &comment[..comment.len() - 2] } else { comment };
    let classify = |(start, _): (usize, &str)| {
        let (before, after) = (&comment[..start], &comment[start + WORD.len()..]);
        let undashed = DASHES.iter().find_map(|dashes| before.strip_suffix(dashes));
        let follows_mark =
            undashed.unwrap_or(before).trim_end().trim_end_matches('-').trim_end().ends_with('!');
        let is_flag = undashed.is_some_and(|before| follows_mark || before.ends_with(char::is_whitespace));
        let is_assigned = after.trim_start().starts_with('=');
        let is_option = match is_for_options {
            true => is_flag || follows_mark && is_assigned,
            false => is_flag && follows_mark && is_assigned,
        };
        if after.starts_with(char::is_alphanumeric) {
            Mention::Prose
        } else if is_option {
            Mention::Option(value(after))
        } else if is_for_options || is_flag || is_assigned {
            Mention::Lookalike
        } else {
            Mention::Prose
        }
    };
    comment.to_ascii_lowercase().match_indices(WORD).map(classify).collect()
}

/// The first word or quotation of what follows the option's name.
fn value(text: &str) -> Option<&str> {
    let text = text.trim_start().trim_start_matches('=').trim_start();
    let is_quote = |c: char| "\"'“”„‘’".contains(c);
    match text.strip_prefix(is_quote) {
        Some(quoted) => quoted.split_once(is_quote).map(|(pattern, _)| pattern),
        None => text.split_whitespace().next(),
    }
}

/// It has to match a whole name.
fn compile(pattern: &str, fault: impl Fn(String) -> Fault) -> Result<Regex> {
    if pattern.len() > MAX_PATTERN_BYTES {
        return Err(fault(format!(
            "the universal pattern has {} bytes, over the limit of 1,000",
            pattern.len()
        )));
    }
    Regex::new(pattern)
        .and_then(|_| Regex::new(&format!("^(?:{pattern})$")))
        .map_err(|error| fault(format!("the universal pattern is no regular expression: {error}")))
}
