//! Errors that point at the text.

use std::fmt;

pub(crate) type Result<T> = std::result::Result<T, Fault>;

/// How many characters of a long line are shown on each side of the place.
const CONTEXT: usize = 60;

/// A range of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    pub(crate) fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }
}

/// An error whose line and column are not yet worked out. Boxed, to keep deep recursion light.
#[derive(Debug)]
pub(crate) struct Fault(Box<(Option<Span>, String, Option<String>)>);

impl Fault {
    pub(crate) fn at(span: Span, message: impl Into<String>) -> Self {
        Self(Box::new((Some(span), message.into(), None)))
    }

    pub(crate) fn of_file(message: impl Into<String>) -> Self {
        Self(Box::new((None, message.into(), None)))
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.2 = Some(help.into());
        self
    }

    /// Suggests the one of `known` that is most like `name`, or else gives `fallback` as the help.
    pub(crate) fn suggest<'a>(
        self,
        name: &str,
        known: impl Iterator<Item = &'a str>,
        fallback: &str,
    ) -> Self {
        let lower = name.to_lowercase();
        let rank = |other: &'a str| (strsim::osa_distance(&lower, &other.to_lowercase()), other);
        match known.filter(|other| other.len() + name.len() < 100).take(50_000).map(rank).min() {
            Some((distance, nearest)) if distance <= 1 + name.len() / 3 => {
                self.help(format!("did you mean `{nearest}`?"))
            }
            Some((_, nearest)) => self.help(format!("{fallback}; the nearest known name is `{nearest}`")),
            None => self.help(fallback),
        }
    }

    /// For a fault of a whole data file, which is placed where the model names that file.
    pub(crate) fn in_data(self, path: &str, span: Span) -> Self {
        Self(Box::new((Some(span), format!("in {path:?}: {}", self.0.1), self.0.2)))
    }

    /// For a fault in the text that replaces a parameter's value, which has no place in the file.
    pub(crate) fn in_override(self, name: &str) -> Self {
        Self(Box::new((None, format!("in --param {name}: {}", self.0.1), self.0.2)))
    }

    pub(crate) fn locate(self, text: &str, file_name: &str) -> ParseError {
        let (span, message, help) = *self.0;
        let place = span.and_then(|span| {
            let (before, after) = text.split_at_checked(span.start as usize)?;
            let head: Vec<char> = before.rsplit('\n').next()?.chars().collect();
            let tail = after.split('\n').next()?;
            let marked =
                tail.get(..(span.end.saturating_sub(span.start) as usize).min(tail.len()))?.chars().count();
            let cut = |is_cut: bool| if is_cut { "..." } else { "" };
            let shown = head[head.len().saturating_sub(CONTEXT)..].iter().collect::<String>();
            let lead = format!("{}{shown}", cut(head.len() > CONTEXT));
            let rest: String = tail.chars().take(CONTEXT).collect();
            Some(Place {
                line: before.matches('\n').count() + 1,
                column: head.len() + 1,
                indent: lead.chars().count(),
                width: marked.clamp(1, CONTEXT),
                excerpt: format!("{lead}{rest}{}", cut(rest.len() < tail.len())),
            })
        });
        ParseError(Box::new(Details { file_name: file_name.to_owned(), place, message, help }))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
    excerpt: String,
    indent: usize,
    width: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    file_name: String,
    place: Option<Place>,
    message: String,
    help: Option<String>,
}

/// Why a text is no model. It displays with the file, the line, the text and what to write instead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError(Box<Details>);

impl ParseError {
    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Counts from 1; 0 if the error concerns the whole file.
    pub fn line(&self) -> usize {
        self.0.place.as_ref().map_or(0, |place| place.line)
    }

    /// Counts characters from 1; 0 if the error concerns the whole file.
    pub fn column(&self) -> usize {
        self.0.place.as_ref().map_or(0, |place| place.column)
    }
}

/// Keeps a file's control characters from acting on the terminal.
fn printable(text: &str) -> String {
    let is_active =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars()
        .map(|c| {
            if c == '\t' {
                ' '
            } else if is_active(c) {
                '\u{fffd}'
            } else {
                c
            }
        })
        .collect()
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Details { file_name, place, message, help } = &*self.0;
        let file_name = if file_name.is_empty() { "model".into() } else { printable(file_name) };
        let gutter = " ".repeat(self.line().to_string().len());
        write!(f, "{}\n{gutter}--> {file_name}", printable(message))?;
        if let Some(Place { line, column, excerpt, indent, width }) = place {
            let marks = format!("{}{}", " ".repeat(*indent), "^".repeat(*width));
            write!(f, ":{line}:{column}\n{gutter} |\n{line} | {}\n{gutter} | {marks}", printable(excerpt))?;
        }
        help.iter().try_for_each(|help| write!(f, "\n{gutter} = help: {}", printable(help)))
    }
}

impl std::error::Error for ParseError {}
